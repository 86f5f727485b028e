package committee

import (
	"strings"
	"testing"
)

func TestThresholds(t *testing.T) {
	for _, want := range [][6]int{{1, 1, 4, 3, 3, 3}, {2, 1, 7, 5, 5, 6}, {2, 2, 9, 6, 7, 7}, {3, 2, 12, 8, 9, 10}} {
		c, err := New(want[0], want[1], FinWhale)
		if got := [6]int{c.F, c.P, c.Size(), c.Quorum(), c.ParentQuorum(), c.FastQuorum()}; got != want || err != nil {
			t.Errorf("got %v (%v), want %v", got, err, want)
		}
	}
}

func TestTwoQuorumsShareAnHonestValidator(t *testing.T) {
	valid := 0
	for f := -1; f <= MaxSize; f++ {
		for p := -1; p <= MaxSize; p++ {
			c, err := New(f, p, FinWhale)
			if err != nil {
				continue
			}
			if valid++; 2*c.Quorum()-c.Size() <= f || c.Quorum() > c.ParentQuorum() || c.Size() > MaxSize {
				t.Errorf("f=%d, p=%d is allowed", f, p)
			}
		}
	}
	if valid == 0 {
		t.Error("no committee is allowed")
	}
}

func TestAnotherSizeIsRefusedWithTheNearestValidOnes(t *testing.T) {
	err := Committee{F: 1, P: 1}.CheckSize(5)
	if err == nil || !strings.Contains(err.Error(), "n=4 (f=1, p=1) and n=7 (f=2, p=1)") {
		t.Errorf("got %v", err)
	}
}
