package harness

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/report"
	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/harness/internal/linger"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/history"
)

// compressAbove is the number of messages from which a history is compressed.
const compressAbove = 50_000

// Run executes s with its seed, and leaves the evidence in a new folder: also
// when ctx ends, the harness fails or something panics. Those are part of the
// returned Run. An error means that the run did not start or was not saved.
// Several goroutines may call it at once.
func Run(ctx context.Context, s scenario.Scenario, o Options) (checker.Run, error) {
	o, err := o.prepare(ctx, s)
	if err != nil {
		return checker.Run{}, err
	}
	return runOn(ctx, s.Resolve(), backendNamed(o.Backend), o)
}

func runOn(ctx context.Context, s scenario.Scenario, cluster backend.Backend, o Options) (checker.Run, error) {
	builds, err := o.Builds(ctx, s)
	if err != nil {
		return checker.Run{}, err
	}
	dir, err := NewFolder(cmp.Or(o.Out, "runs"), fmt.Sprintf("%s-%s-%d", safeName(s.Name), o.Backend, s.Seed))
	if err != nil {
		return checker.Run{}, err
	}
	run := checker.Run{
		Scenario: s.Name, Description: strings.TrimSpace(s.Description), Backend: o.Backend, Seed: s.Seed,
		Build: builds.Validators, Harness: builds.Harness, Onto: builds.Onto, Binary: o.Binary, Image: o.Image,
		Started: time.Now().UTC(), Replay: o.Command("replay", asArgument(dir)), Dir: dir,
		RealSignatures: o.RealSignatures && o.Backend == Sim,
	}
	if s.Expect == scenario.Violation {
		run.Expect, run.BeyondModel = checker.ExpectViolation, s.BeyondModel()
	}
	o.tell(fmt.Sprintf("%s on %s, seed %d, in %s", s.Name, o.Backend, s.Seed, dir))

	save := record
	if o.Remote != nil {
		save = recordSession
	}
	if err := save(ctx, &run, s, cluster, o); err != nil {
		run.Error = cmp.Or(run.Error, err.Error())
	}
	run.BlackBox = o.BlackBox
	// A restart reads the program anew, so the verdict would be about two of them.
	if now, err := o.Builds(ctx, s); ctx.Err() == nil && (err != nil || !now.equal(builds)) {
		run.Error = cmp.Or(run.Error, "a program under test was replaced or removed during the run")
	}
	if err := run.Write(dir); err != nil {
		return run, err
	}
	return run, writeReport(ctx, dir, o)
}

func writeReport(ctx context.Context, dir string, o Options) error {
	late, cancel := linger.After(ctx)
	defer cancel()
	err := guard(func() error { return report.WriteContext(late, dir) })
	switch {
	case err == nil:
	case late.Err() != nil:
		o.tell("interrupted before the report; this writes it: " + Options{Program: o.Program}.Command("report", asArgument(dir)))
	default:
		return fmt.Errorf("write the report of %s: %w", dir, err)
	}
	return nil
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
	h := header(&s, o)
	h.Build, h.Harness, h.Onto = run.Build, run.Harness, run.Onto
	writer, err := history.Create(filepath.Join(run.Dir, name), h)
	if err != nil {
		return err
	}
	run.Result, err = execute(ctx, s, cluster, writer, o)
	run.Interrupted = err != nil && run.Error == ""
	return writer.Close()
}
