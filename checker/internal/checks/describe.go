package checks

import (
	"fmt"
	"strings"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/checker/internal/view"
)

// maxLines bounds the lines of output, the parents or the operations that a witness shows.
const maxLines = 12

func seconds(t time.Duration) string { return view.Seconds(t) }

func mebibytes(n int64) string { return fmt.Sprintf("%.1f MiB", float64(n)/(1<<20)) }

func describe(b *dag.Block) string {
	if !b.Defined {
		return b.Short()
	}
	return fmt.Sprintf("%s (author %d, round %d)", b.Short(), b.Author, b.Round)
}

func outcome(d dag.Decision) string {
	if d.Block == nil {
		return fmt.Sprintf("skipped it (%s)", d.Rule)
	}
	return fmt.Sprintf("committed %s (%s)", d.Block.Short(), d.Rule)
}

// extent says how far a validator's log has come. A black box shows no slots.
func extent(run *view.Run, v *view.Validator) string {
	if run.BlackBox {
		return fmt.Sprintf("v%d: %s", v.ID, v.Log.Extent())
	}
	return fmt.Sprintf("v%d: %s, and it decided up to slot %d", v.ID, v.Log.Extent(), v.Decided)
}

// holdings sums up what a validator has accepted that bears on a slot.
func holdings(run *view.Run, v, round int) string {
	held := run.DAG.Accepted(dag.Only(v))
	var parts []string
	for b := held.NextVersion(round, nil); b != nil && len(parts) < 4; b = held.NextVersion(round, b) {
		parts = append(parts, fmt.Sprintf("%s (votes %d, certificates %d)", b.Short(), held.Voters(b), held.Certifiers(b)))
	}
	if parts == nil {
		parts = append(parts, "no leader block")
	}
	parts = append(parts, fmt.Sprintf("non-voters %d", held.NonVoters(round)))
	if !run.DAG.Baseline {
		parts = append(parts, fmt.Sprintf("Non-FP-evidence %d", held.NonEvidence(round)))
	}
	return fmt.Sprintf("at %s v%d holds %s", seconds(run.Validators[v].StepAt), v, strings.Join(parts, "; "))
}
