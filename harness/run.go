package harness

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/report"
	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/history"
)

// compressAbove is the number of messages from which a history is compressed.
const compressAbove = 50_000

// Run executes s with its seed, and leaves the evidence in a new folder: also
// when ctx ends, the harness fails or something panics. Those are part of the
// returned Run. An error means that the run did not start or was not saved.
func Run(ctx context.Context, s scenario.Scenario, o Options) (checker.Run, error) {
	if err := o.Check(s); err != nil {
		return checker.Run{}, err
	}
	var err error
	if o.Backend, err = o.Choose(ctx); err != nil {
		return checker.Run{}, err
	}
	return runOn(ctx, s.Resolve(), backendNamed(o.Backend), o)
}

func runOn(ctx context.Context, s scenario.Scenario, cluster backend.Backend, o Options) (checker.Run, error) {
	build, err := o.build()
	if err != nil {
		return checker.Run{}, err
	}
	dir, err := NewFolder(cmp.Or(o.Out, "runs"), fmt.Sprintf("%s-%s-%d", safeName(s.Name), o.Backend, s.Seed))
	if err != nil {
		return checker.Run{}, err
	}
	run := checker.Run{
		Scenario: s.Name, Backend: o.Backend, Seed: s.Seed, Build: build,
		Started: time.Now().UTC(), Replay: replayCommand(dir), Dir: dir,
		RealSignatures: o.RealSignatures && o.Backend == Sim,
	}
	if s.Expect == scenario.Violation {
		run.Expect = checker.ExpectViolation
	}
	o.tell(fmt.Sprintf("%s on %s, seed %d, in %s", s.Name, o.Backend, s.Seed, dir))

	if err := record(ctx, &run, s, cluster, o); err != nil {
		run.Error = cmp.Or(run.Error, err.Error())
	}
	if err := run.Write(dir); err != nil {
		return run, err
	}
	if err := guard(func() error { return report.Write(dir) }); err != nil {
		return run, fmt.Errorf("write the report of %s: %w", dir, err)
	}
	return run, nil
}

// record saves the scenario and the history of run, and fills in its Result.
func record(ctx context.Context, run *checker.Run, s scenario.Scenario, cluster backend.Backend, o Options) error {
	o.logDir = filepath.Join(run.Dir, logFolder)
	err := errors.Join(os.Mkdir(o.logDir, 0o755), os.WriteFile(filepath.Join(run.Dir, scenarioFile), s.MarshalResolved(), 0o644))
	if err != nil {
		return err
	}
	name := historyFile
	if float64(s.Workload.Rate)*s.Duration.Seconds() > compressAbove {
		name += ".zst"
	}
	h := header(&s, o.Backend)
	h.Build = run.Build
	writer, err := history.Create(filepath.Join(run.Dir, name), h)
	if err != nil {
		return err
	}
	run.Result, err = execute(ctx, s, cluster, writer, o)
	run.Interrupted = err != nil && run.Error == ""
	return writer.Close()
}
