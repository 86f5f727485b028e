package limits_test

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/limits"
)

func TestEachFieldHasAKindUnderItsKey(t *testing.T) {
	if fields := reflect.TypeFor[limits.Limits]().NumField(); fields != len(limits.All()) {
		t.Errorf("%d fields and %d kinds", fields, len(limits.All()))
	}
	for _, k := range limits.All() {
		var l limits.Limits
		l.Set(k, 7)
		if text, err := json.Marshal(l); err != nil || string(text) != fmt.Sprintf(`{"%s":7}`, k) {
			t.Errorf("%s is written as %s (%v)", k, text, err)
		}
		if !slices.Contains(history.LimitKinds[:], k.String()) {
			t.Errorf("a history has no name for %s", k)
		}
	}
}

func TestCheckTakesTheWholeRangeAndNothingElse(t *testing.T) {
	for _, k := range limits.All() {
		info := k.Info()
		valid := map[int]bool{
			0: true, info.Least: true, info.Default: true, info.Greatest: true,
			-1: false, info.Greatest + 1: false, info.Least - 1: info.Least == 1,
		}
		for value, want := range valid {
			var l limits.Limits
			l.Set(k, value)
			if err := l.Check(); (err == nil) != want || err != nil && !strings.HasPrefix(err.Error(), info.Key) {
				t.Errorf("%s = %d: %v", k, value, err)
			}
		}
	}
}

func TestDefaultsFillOnlyWhatIsNotSet(t *testing.T) {
	l := limits.Limits{Horizon: 2}.WithDefaults()
	for _, k := range limits.All() {
		want := k.Info().Default
		if k == limits.Horizon {
			want = 2
		}
		if l.Get(k) != want {
			t.Errorf("%s is %d, want %d", k, l.Get(k), want)
		}
	}
}
