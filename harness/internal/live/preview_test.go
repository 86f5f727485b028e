package live

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/finwhale-bft/finwhale/history"
)

type timeline []string

func (l *timeline) Record(e *history.Event) { *l = append(*l, fmt.Sprint(e.Digest, "@", e.T)) }

func TestThePreviewIsInOrderOfTime(t *testing.T) {
	var got timeline
	p := preview{sink: &got}
	add := func(digest string, at time.Duration) {
		p.add(&history.Event{Type: history.Accept, Digest: digest, T: at})
	}
	add("second", 2)
	add("last", 9)
	add("first", 1)
	p.add(&history.Event{Type: history.Invoke})
	p.flush(previewLag + 5)
	add("late", 1)
	p.flush(previewLag + 9)
	if want := (timeline{"first@1ns", "second@2ns", "late@2ns", "last@9ns"}); !slices.Equal(got, want) {
		t.Fatalf("got %v", got)
	}
}
