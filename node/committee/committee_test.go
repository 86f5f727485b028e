package committee

import (
	"slices"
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

// everyCommittee yields each committee that NewOfSize allows.
func everyCommittee(yield func(Committee) bool) {
	for _, protocol := range []Protocol{FinWhale, Relaxed} {
		for f := -1; f <= MaxSize/3+1; f++ {
			for p := -1; p <= f+1; p++ {
				for n := -1; n <= MaxSize+1; n++ {
					if c, err := NewOfSize(f, p, n, protocol); err == nil && !yield(c) {
						return
					}
				}
			}
		}
	}
}

func TestThresholdsIntersectAtEverySize(t *testing.T) {
	valid := 0
	for c := range everyCommittee {
		valid++
		n := c.Size()
		honestVotesAmongParents := c.FastQuorum() - c.F - (n - c.ParentQuorum())
		mostRivalVotes := n - c.FastQuorum() + c.F
		for property, holds := range map[string]bool{
			"the size is within the limit":            n <= MaxSize,
			"two quorums share an honest validator":   2*c.Quorum()-n > c.F,
			"the honest validators are a quorum":      c.Quorum() <= c.ParentQuorum(),
			"a fast commit leaves evidence":           honestVotesAmongParents >= c.EvidenceVotes() && c.EvidenceVotes() > 0,
			"the relaxed rules leave none for rivals": c.Protocol != Relaxed || mostRivalVotes < c.EvidenceVotes(),
		} {
			if !holds {
				t.Errorf("%+v breaks: %s", c, property)
			}
		}
	}
	if valid == 0 {
		t.Error("no committee is allowed")
	}
}

func TestTheLeastSizeIsOneCommitteeHoweverItIsAskedFor(t *testing.T) {
	for protocol, least := range map[Protocol]int{FinWhale: 4, Mysticeti: 4, Relaxed: 6} {
		implied, _ := New(1, 1, protocol)
		if spelled, err := NewOfSize(1, 1, least, protocol); err != nil || spelled != implied || implied.Size() != least {
			t.Errorf("%s: %+v and %+v (%v)", protocol, implied, spelled, err)
		}
		if _, err := NewOfSize(1, 1, least-1, protocol); err == nil || !strings.Contains(err.Error(), "at least") {
			t.Errorf("%s with one validator fewer: %v", protocol, err)
		}
	}
}

func TestCheckSizeTakesOnlyTheCommitteesOwn(t *testing.T) {
	five := Committee{F: 1, P: 1, N: 5}
	for n := range 8 {
		if err := five.CheckSize(n); (err == nil) != (n == 5) {
			t.Errorf("%d validators: %v", n, err)
		}
	}
}

func TestMembersAreInAscendingOrder(t *testing.T) {
	if got := SetOf(63, 0, 5).Members(); !slices.Equal(got, []int{0, 5, 63}) || SetOf().Members() != nil {
		t.Errorf("got %v", got)
	}
}
