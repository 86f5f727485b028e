// Command mutants measures the suite by the seeded bugs that it catches. It builds
// the validator with each bug in turn, and runs the same search against each build.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/finwhale-bft/finwhale/checker/result"
	"github.com/finwhale-bft/finwhale/harness"
)

// The limits of the flags.
const (
	maxSeeds      = 100
	maxMechanical = 10_000
	maxJobs       = 256
	maxBudget     = 24 * time.Hour
)

// The exit codes are those of finwhale.
const (
	exitMissed      = 1
	exitUsage       = 2
	exitInterrupted = 3
	exitFailed      = 4
)

// unmodified is the name of the build with no edit.
const unmodified = "unmodified"

type options struct {
	out, bugs, only, replay string
	// binary is the unmodified build, and real the backend of the real-process stage.
	binary, real string
	seed         uint64
	seeds        int
	mechanical   int
	jobs         int
	budget       time.Duration
	shrink, list bool
}

func main() {
	var o options
	flag.StringVar(&o.out, "out", "runs/mutants", "the `folder` for the table and the shrunk failures")
	flag.StringVar(&o.bugs, "bugs", "", "a `file` of other bugs, in the format of bugs.yaml")
	flag.IntVar(&o.mechanical, "mechanical", 0, "try `N` mechanical mutants of node/, drawn by --seed, in place of the seeded bugs")
	flag.StringVar(&o.only, "only", "", "the bugs to try, with commas between (default: all, and the unmodified validator)")
	flag.BoolVar(&o.list, "list", false, "print the chosen bugs, and try none")
	flag.StringVar(&o.binary, "binary", "", "the `file` to test as the unmodified validator (default: build it)")
	flag.StringVar(&o.real, "real", harness.Local, "the `backend` of the real-process stage: local, docker or none")
	flag.StringVar(&o.replay, "replay", "", "a `backend` on which to replay each shrunk failure")
	flag.Uint64Var(&o.seed, "seed", uint64(rand.Uint32()), "the first seed of the search (default: a random one)")
	flag.IntVar(&o.seeds, "seeds", 0, "how many seeds must each catch a bug (default: 3, and 1 for a mechanical mutant)")
	flag.DurationVar(&o.budget, "budget", 2*time.Minute, "the CPU time of the search, for each build and seed")
	flag.IntVar(&o.jobs, "jobs", 2*runtime.GOMAXPROCS(0), "how many builds to search in at a time; real processes mostly wait, so two for each core")
	flag.BoolVar(&o.shrink, "shrink", true, "shrink the first failure of each bug")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	code, err := o.run(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "mutants:", err)
	}
	os.Exit(code)
}

func (o *options) check(arguments []string) error {
	switch {
	case len(arguments) > 0:
		return fmt.Errorf("%q is not a flag; name bugs with --only", arguments[0])
	case o.seeds < 0 || o.seeds > maxSeeds:
		return fmt.Errorf("--seeds takes 1 to %d, not %d", maxSeeds, o.seeds)
	case o.mechanical < 0 || o.mechanical > maxMechanical:
		return fmt.Errorf("--mechanical takes 1 to %d, not %d", maxMechanical, o.mechanical)
	case o.mechanical > 0 && o.bugs != "":
		return errors.New("give --mechanical or --bugs, not both")
	case o.jobs < 1 || o.jobs > maxJobs:
		return fmt.Errorf("--jobs takes 1 to %d, not %d", maxJobs, o.jobs)
	case o.budget < time.Second || o.budget > maxBudget:
		return fmt.Errorf("--budget takes 1s to 24h, not %v", o.budget)
	case !slices.Contains([]string{harness.Local, harness.Docker, noBackend}, o.real):
		return fmt.Errorf("--real takes local, docker or none, not %q", o.real)
	case o.replay != "" && !slices.Contains(harness.Backends(), o.replay):
		return fmt.Errorf("--replay takes one of %s, not %q", strings.Join(harness.Backends(), ", "), o.replay)
	}
	if o.mechanical > 0 {
		o.seeds = cmp.Or(o.seeds, 1)
	}
	o.seeds = cmp.Or(o.seeds, 3)
	if o.binary == "" {
		return nil
	}
	var err error
	if o.binary, err = filepath.Abs(o.binary); err == nil {
		_, err = os.Stat(o.binary)
	}
	return err
}

func (o *options) run(ctx context.Context) (code int, err error) {
	if err := o.check(flag.Args()); err != nil {
		return exitUsage, err
	}
	scratch, err := os.MkdirTemp("", "finwhale-mutants-")
	if err != nil {
		return exitFailed, err
	}
	defer os.RemoveAll(scratch)
	root, err := moduleRoot(ctx)
	if err != nil {
		return exitUsage, err
	}
	t := &trial{options: *o, root: root, scratch: scratch, started: time.Now().UTC(), repeat: o.command()}
	bugs, err := t.choose(ctx)
	if err == nil && o.list {
		for _, b := range bugs {
			fmt.Printf("%s: %s\n", b.Name, b.Doc)
		}
		return 0, nil
	}
	code = exitUsage
	if err == nil {
		code, err = t.tryAll(ctx, bugs)
	}
	if ctx.Err() != nil {
		return exitInterrupted, errors.New("interrupted")
	}
	return code, err
}

// trial is one use of the tool.
type trial struct {
	options
	root, scratch string
	started       time.Time
	repeat        string // the command that repeats it
	// reference is a campaign of the unmodified validator, to compare mutants with.
	reference struct {
		sync.Once
		campaign campaign
		err      error
	}
}

func (t *trial) choose(ctx context.Context) (bugs []bug, err error) {
	if t.mechanical > 0 {
		bugs, err = drawMechanical(ctx, t.root, t.seed, t.mechanical)
	} else if bugs, err = loadBugs(t.bugs); err == nil {
		bugs = slices.Insert(bugs, 0, bug{Name: unmodified, Doc: "The validator as it is, in which nothing may fail."})
	}
	if err != nil || t.only == "" {
		return bugs, err
	}
	var chosen []bug
	for name := range strings.SplitSeq(t.only, ",") {
		named := func(b bug) bool { return b.Name == name }
		i := slices.IndexFunc(bugs, named)
		if i < 0 {
			return nil, fmt.Errorf("there is no bug %q; --list names them", name)
		}
		if !slices.ContainsFunc(chosen, named) {
			chosen = append(chosen, bugs[i])
		}
	}
	return chosen, nil
}

func (t *trial) tryAll(ctx context.Context, bugs []bug) (code int, err error) {
	if err := os.MkdirAll(t.out, 0o755); err != nil {
		return exitUsage, fmt.Errorf("--out: %w", err)
	}
	fmt.Fprintf(os.Stderr, "searching in %d builds; to repeat: %s\n", len(bugs), t.repeat)
	if t.binary == "" {
		t.binary = filepath.Join(t.scratch, "finwhale")
		if err := (bug{Name: unmodified}).build(ctx, t.root, t.scratch, "-o", t.binary, "./cmd/finwhale"); err != nil {
			return exitFailed, err
		}
	}
	// Every bug is on record as not caught before it is tried, so that a trial which
	// is cut short cannot be taken for a whole one.
	outcomes := make([]outcome, len(bugs))
	for i, b := range bugs {
		outcomes[i] = outcome{bug: b, Mutant: result.Mutant{Name: b.Name, Error: "it was not tried"}}
	}
	if err := t.save(outcomes); err != nil {
		return exitFailed, err
	}

	var (
		group errgroup.Group
		mu    sync.Mutex
		done  int
	)
	group.SetLimit(t.jobs)
	for i, b := range bugs {
		group.Go(func() error {
			if ctx.Err() != nil {
				return nil
			}
			r := t.try(ctx, b)
			mu.Lock()
			defer mu.Unlock()
			outcomes[i] = r
			done++
			left := time.Since(t.started) / time.Duration(done) * time.Duration(len(bugs)-done)
			fmt.Fprintf(os.Stderr, "%d/%d, %v left: %s\n", done, len(bugs), left.Round(time.Second), r.summary())
			return t.save(outcomes)
		})
	}
	if err := errors.Join(group.Wait(), ctx.Err()); err != nil {
		return exitFailed, err
	}
	t.replayAll(ctx, outcomes)
	if err := t.print(os.Stdout, outcomes); err != nil {
		return exitFailed, err
	}
	if !t.passed(outcomes) {
		return exitMissed, nil
	}
	return 0, nil
}
