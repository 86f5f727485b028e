package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/result"
	"github.com/finwhale-bft/finwhale/harness"
)

// outcome is what became of one build.
type outcome struct {
	result.Mutant
	bug      bug
	searches []result.Search
	// sameHistories says that a mechanical mutant which was not caught behaves on the
	// simulator just as the unmodified validator does.
	sameHistories bool
	// failedTest names a unit test of the validator that such a mutant fails.
	failedTest string

	program  program
	shrunk   checker.Run
	replayed checker.Verdict
}

// try builds the validator with b, and searches in it once for each seed.
func (t *trial) try(ctx context.Context, b bug) outcome {
	r := outcome{bug: b, Mutant: result.Mutant{Name: b.Name}}
	scratch := filepath.Join(t.scratch, b.Name)
	if t.replay == "" {
		defer os.RemoveAll(scratch)
	}
	if err := t.buildAndSearch(ctx, scratch, &r); err != nil {
		r.Caught, r.Error = false, err.Error()
	}
	return r
}

func (t *trial) buildAndSearch(ctx context.Context, scratch string, r *outcome) (err error) {
	if err := os.Mkdir(scratch, 0o755); err != nil {
		return err
	}
	r.program = program(t.binary)
	seeds := 1
	if r.Name != unmodified {
		r.program, seeds = program(filepath.Join(scratch, "finwhale")), t.seeds
		// Without debugging data it compiles and links faster.
		lean := []string{"-ldflags=-s -w", "-gcflags=./...=-dwarf=false"}
		if err := r.bug.build(ctx, t.root, scratch, append(lean, "-o", string(r.program), "./cmd/finwhale")...); err != nil {
			return err
		}
	}
	if r.Build, err = harness.BuildOf(string(r.program)); err != nil {
		return err
	}

	r.Caught = true
	for i := range seeds {
		h := hunt{trial: t, program: r.program, out: filepath.Join(scratch, "runs"), onlyReal: r.bug.unsimulated}
		h.Search = result.Search{Bug: r.Name, Seed: t.seed + uint64(i)}
		failed, err := h.search(ctx)
		r.searches = append(r.searches, h.Search)
		r.Caught = r.Caught && failed != ""
		if h.CPUSeconds >= r.CPUSeconds {
			r.Runs, r.CPUSeconds = h.Runs, h.CPUSeconds
		}
		if err == nil && failed != "" && r.Check == "" {
			r.Check = h.Check
			err = t.keepEvidence(ctx, failed, h.Stage, r)
		}
		if err != nil {
			return err
		}
	}
	if t.mechanical > 0 && !r.Caught {
		return t.examineSurvivor(ctx, scratch, r)
	}
	return nil
}

// keepEvidence saves a failed run in the bug's folder: shrunk, if the simulator found it.
func (t *trial) keepEvidence(ctx context.Context, failed, stage string, r *outcome) error {
	out := filepath.Join(t.out, r.Name)
	if !t.shrink || stage == t.real {
		dir, err := harness.NewFolder(out, filepath.Base(failed))
		if err != nil {
			return err
		}
		return os.CopyFS(dir, os.DirFS(failed))
	}
	var text []byte
	var err error
	r.shrunk, text, err = r.program.shrink(ctx, failed, out)
	r.ShrunkLines = bytes.Count(text, []byte("\n"))
	return err
}

// replayAll comes last and takes one at a time, since real time needs a quiet machine.
func (t *trial) replayAll(ctx context.Context, outcomes []outcome) {
	for i := range outcomes {
		r := &outcomes[i]
		if t.replay == "" || r.shrunk.Dir == "" {
			continue
		}
		run, err := r.program.replay(ctx, r.shrunk.Dir, "--backend", t.replay, "--out", filepath.Join(t.out, r.Name))
		if r.replayed = run.Verdict; err != nil && !errors.Is(err, context.Canceled) {
			fmt.Fprintf(os.Stderr, "%s: %v\n", r.Name, err)
		}
	}
}
