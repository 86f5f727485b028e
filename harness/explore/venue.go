package explore

import (
	"cmp"
	"context"
	"errors"
	"os"
	"syscall"
	"time"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/started"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/scenario"
)

// venue is where runs take place. A simulated run can be made again at will, so it
// leaves no files. A real one cannot, so it gets a folder, which is discarded if it
// shows nothing.
type venue struct{ harness.Options }

func newVenue(o harness.Options) venue {
	o.Backend = cmp.Or(o.Backend, harness.Sim)
	return venue{o}
}

func (v venue) real() bool { return v.Backend != harness.Sim }

// run puts every error in the result.
func (v venue) run(ctx context.Context, s scenario.Scenario) (run checker.Run) {
	var err error
	if v.real() {
		run, err = harness.Run(ctx, s, v.Options)
	} else {
		run.Result, err = harness.Simulate(ctx, s, nil, v.Options)
	}
	switch {
	case err == nil:
	case ctx.Err() != nil && errors.Is(err, ctx.Err()):
		run.Interrupted = true
	default:
		run.Error = cmp.Or(run.Error, err.Error())
	}
	return run
}

// discard also takes the run off the record, whatever its verdict, or the gate would miss
// it. The campaign has counted it.
func (v venue) discard(dir string) {
	if dir != "" && started.Pruned(dir) == nil {
		_ = os.RemoveAll(dir) // a folder that stays is a true result
	}
}

// cpuTime is what this process and its ended children have used.
func cpuTime() (total time.Duration) {
	for _, who := range []int{syscall.RUSAGE_SELF, syscall.RUSAGE_CHILDREN} {
		var usage syscall.Rusage
		_ = syscall.Getrusage(who, &usage) // it fails only on a bad argument
		total += time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	return total
}
