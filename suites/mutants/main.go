// Command mutants measures the suite by the seeded bugs that it catches. It builds
// the validator with each bug in turn, and runs the same search against each build.
package main

import (
	"bytes"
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
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/finwhale-bft/finwhale/checker"
)

type options struct {
	out, bugs, only, replay string
	seed                    uint64
	budget                  time.Duration
	root                    string
}

// outcome is what became of one build.
type outcome struct {
	checker.Mutant
	build    string
	by       string // the scenario that failed
	shrunk   checker.Run
	replayed checker.Verdict
	hunt     *hunt
}

func main() {
	var o options
	flag.StringVar(&o.out, "out", "runs/mutants", "the `folder` for the table and the shrunk failures")
	flag.StringVar(&o.bugs, "bugs", "", "a `file` of other bugs, in the format of bugs.yaml")
	flag.StringVar(&o.only, "only", "", "the bugs to try, with commas between (default: all, and the unmodified validator)")
	flag.StringVar(&o.replay, "replay", "", "a `backend` on which to replay each shrunk failure")
	flag.Uint64Var(&o.seed, "seed", uint64(rand.Uint32()), "the search's seed (default: a random one)")
	flag.DurationVar(&o.budget, "budget", time.Minute, "how long to search in each build, on one core")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	passed, err := o.run(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "mutants:", err)
		os.Exit(4)
	}
	if !passed {
		os.Exit(1)
	}
}

func (o *options) run(ctx context.Context) (passed bool, err error) {
	bugs, err := o.choose()
	if err != nil {
		return false, err
	}
	if o.root, err = moduleRoot(ctx); err != nil {
		return false, err
	}
	scratch, err := os.MkdirTemp("", "finwhale-mutants-")
	if err != nil {
		return false, err
	}
	defer os.RemoveAll(scratch)

	fmt.Fprintf(os.Stderr, "searching in %d builds with seed %d\n", len(bugs), o.seed)
	outcomes := make([]outcome, len(bugs))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, b := range bugs {
		group.Go(func() error {
			outcomes[i].Name = b.Name
			if err := o.try(ctx, b, filepath.Join(scratch, b.Name), &outcomes[i]); err != nil {
				outcomes[i].Error = err.Error()
			}
			fmt.Fprintf(os.Stderr, "%s: %s\n", b.Name, cmp.Or(outcomes[i].Error, outcomes[i].Check, "nothing failed"))
			return ctx.Err()
		})
	}
	if err := group.Wait(); err != nil {
		return false, err
	}
	// Real time needs a quiet machine, so these come last, one at a time.
	for i := range outcomes {
		if r := &outcomes[i]; o.replay != "" && r.Caught {
			if r.replayed, err = r.hunt.replay(ctx, r.shrunk.Dir, o.replay); err != nil {
				fmt.Fprintf(os.Stderr, "%s: %v\n", r.Name, err)
			}
		}
	}
	return o.report(outcomes)
}

// unmodified is the name of the build with no edit.
const unmodified = "unmodified"

func (o *options) choose() ([]bug, error) {
	bugs, err := loadBugs(o.bugs)
	if bugs = slices.Insert(bugs, 0, bug{Name: unmodified}); err != nil || o.only == "" {
		return bugs, err
	}
	var chosen []bug
	for name := range strings.SplitSeq(o.only, ",") {
		i := slices.IndexFunc(bugs, func(b bug) bool { return b.Name == name })
		if i < 0 {
			return nil, fmt.Errorf("there is no bug %q", name)
		}
		chosen = append(chosen, bugs[i])
	}
	return chosen, nil
}

func (o *options) try(ctx context.Context, b bug, scratch string, r *outcome) error {
	h := &hunt{
		binary: filepath.Join(scratch, "finwhale"), scratch: filepath.Join(scratch, "runs"), out: filepath.Join(o.out, b.Name),
		seed: o.seed, budget: o.budget,
	}
	r.hunt = h
	if err := errors.Join(os.MkdirAll(scratch, 0o755), os.MkdirAll(h.out, 0o755)); err != nil {
		return err
	}
	defer os.RemoveAll(h.scratch)
	// With the flags of `make build`, the unmodified build is the very binary under test.
	args := []string{"-o", h.binary}
	if b.Name != unmodified {
		args = append(args, "-ldflags=-s -w") // links faster
	}
	if err := b.build(ctx, o.root, scratch, append(args, "./cmd/finwhale")...); err != nil {
		return err
	}
	failed, err := h.search(ctx)
	r.Runs, r.CPUSeconds, r.build = h.runs, h.cpu.Seconds(), h.build
	if b.Name == unmodified && failed == "" && err == nil && h.unclean != "" {
		return fmt.Errorf("%w: %s", errNotClean, h.unclean)
	}
	if failed == "" || err != nil {
		return err
	}
	first, err := checker.ReadRun(failed)
	if err != nil {
		return err
	}
	var text []byte
	if r.shrunk, text, err = h.shrink(ctx, failed); err != nil {
		return err
	}
	r.Caught, r.by, r.Check, r.ShrunkLines = true, first.Scenario, r.shrunk.FirstFailed().Name, bytes.Count(text, []byte("\n"))
	return nil
}
