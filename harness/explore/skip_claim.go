package explore

import (
	"context"
	"fmt"
	"time"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/node/committee"
)

// SkipClaim is a run of the paper's attack on the direct skip: a leader shows its block
// to its allies alone, and they vote for it. The paper remarks that with p=1 this works
// in a committee of the least size, 3f+2p-1, and fails in one of 3f+2p+1.
type SkipClaim struct {
	Protocol committee.Protocol `json:"protocol"`
	N        int                `json:"n"`
	F        int                `json:"f"`
	P        int                `json:"p"`
	// Skipped counts the slots that were skipped directly, and Blocked those that had
	// to wait for an anchor.
	Skipped int             `json:"skipped"`
	Blocked int             `json:"blocked"`
	Verdict checker.Verdict `json:"verdict"`
}

// SkipClaims plays the attack with f=2 and p=1, at each size from the least to 3f+2p+1.
// Run executes one scenario.
func SkipClaims(ctx context.Context, run func(context.Context, scenario.Scenario) (checker.Result, error)) ([]SkipClaim, error) {
	const f, p = 2, 1
	claims := []SkipClaim{
		{Protocol: committee.FinWhale, N: 3*f + 2*p - 1},
		{Protocol: committee.FinWhale, N: 3*f + 2*p},
		{Protocol: committee.FinWhale, N: 3*f + 2*p + 1},
		{Protocol: committee.Relaxed, N: 3*f + 2*p + 1},
	}
	for i := range claims {
		c := &claims[i]
		s := scenario.Scenario{
			Name:     fmt.Sprintf("claim-skip-%s-%d", c.Protocol, c.N),
			Protocol: c.Protocol, Committee: scenario.Committee{F: f, P: p, N: c.N},
			Seed: 1, LinkDelay: 50 * time.Millisecond, Duration: 5 * time.Second,
			Byzantine: []byzantine.Spec{{Node: 5, Behavior: "skip-blocker"}, {Node: 6, Behavior: "skip-blocker"}},
		}
		result, err := run(ctx, s)
		if err != nil {
			return claims[:i], fmt.Errorf("%s: %w", s.Name, err)
		}
		slots := result.Stats.Slots
		c.F, c.P, c.Verdict = f, p, result.Verdict
		c.Skipped, c.Blocked = slots.DirectSkip, slots.IndirectCertificate+slots.IndirectEvidence+slots.IndirectSkip
	}
	return claims, nil
}
