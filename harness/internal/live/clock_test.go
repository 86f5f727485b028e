package live

import (
	"context"
	"testing"
	"time"
)

func TestClockOffset(t *testing.T) {
	base := time.Now()
	measure := func(skew time.Duration) clockOffset {
		o, err := measureOffset(t.Context(), base, func(context.Context) (int64, error) {
			return base.UnixNano() + int64(time.Since(base)+skew), nil
		})
		if err != nil {
			t.Fatal(err)
		}
		return o
	}
	same, ahead := measure(0), measure(time.Hour)
	if got := same.theirs(base); got != time.Duration(base.UnixNano()) || same.moved(measure(0)) != 0 {
		t.Errorf("one clock differs from itself: %+v", same)
	}
	if off := ahead.theirs(base) - same.theirs(base) - time.Hour; off.Abs() > ahead.high-ahead.low {
		t.Errorf("a clock an hour ahead is misread by %v: %+v", off, ahead)
	}
	if same.moved(ahead).Round(time.Minute) != time.Hour || ahead.moved(same).Round(time.Minute) != time.Hour {
		t.Errorf("a step of an hour was seen as %v", same.moved(ahead))
	}
}
