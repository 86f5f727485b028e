package explore

import (
	"context"
	"fmt"
	"time"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/committee"
)

// Claim is a run that tests what the paper says of one committee, on an even
// network with some validators down.
type Claim struct {
	Protocol committee.Protocol `json:"protocol"`
	N        int                `json:"n"`
	F        int                `json:"f"`
	P        int                `json:"p"`
	Crashed  int                `json:"crashed"`
	// Rule committed Share of the slots, in a median of Delays link delays.
	Rule    string          `json:"rule"`
	Share   float64         `json:"share"`
	Delays  float64         `json:"delays"`
	Slots   int             `json:"judged_slots"`
	Verdict checker.Verdict `json:"verdict"`
}

// Claims measures both protocols on committees of 4, 7, 9 and 12, with 0 to
// f validators crashed. Run executes one scenario.
func Claims(ctx context.Context, run func(context.Context, scenario.Scenario) (checker.Result, error)) ([]Claim, error) {
	var claims []Claim
	for _, size := range leastCommittees {
		for crashed := range size.F + 1 {
			for _, protocol := range []committee.Protocol{committee.FinWhale, committee.Mysticeti} {
				s := scenario.Scenario{Protocol: protocol, Committee: size, Seed: 1, LinkDelay: 50 * time.Millisecond, Duration: 5 * time.Second}
				n := s.Members().Size()
				s.Name = fmt.Sprintf("claim-%s-%d-%d", protocol, n, crashed)
				for node := n - crashed; node < n; node++ {
					s.Faults = append(s.Faults, nemesis.Fault{Kill: nemesis.Nodes{node}})
				}
				result, err := run(ctx, s)
				if err != nil {
					return claims, fmt.Errorf("%s: %w", s.Name, err)
				}
				claim := Claim{Protocol: protocol, N: n, F: size.F, P: size.P, Crashed: crashed, Verdict: result.Verdict}
				claim.measure(result.Stats)
				claims = append(claims, claim)
			}
		}
	}
	return claims, nil
}

func (c *Claim) measure(stats checker.Stats) {
	marks := stats.Marks
	indirect := marks.IndirectCertificate + marks.IndirectEvidence
	most := max(marks.Fast, marks.Slow, indirect)
	switch most {
	case 0:
		c.Rule = "none"
		return
	case marks.Fast:
		c.Rule = "fast"
	case marks.Slow:
		c.Rule = "slow"
	default:
		c.Rule = "indirect"
	}
	c.Share, c.Delays, c.Slots = float64(most)/float64(marks.Fast+marks.Slow+indirect), stats.CommitNominalDelays.Median, stats.Judged
}
