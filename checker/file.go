package checker

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"al.essio.dev/pkg/shellescape"

	"github.com/finwhale-bft/finwhale/checker/result"
	"github.com/finwhale-bft/finwhale/history"
)

// FileOptions says how to check a saved history. The zero value is valid.
type FileOptions struct {
	// BlackBox checks only what clients and the harness saw, whatever the header says.
	BlackBox bool
	// MaxSize replaces history.DefaultMaxSize if it is positive.
	MaxSize int64
}

// File is FileWith with no options.
func File(ctx context.Context, path string) (Run, error) { return FileWith(ctx, path, FileOptions{}) }

// FileWith checks a saved history, given its path or that of its run folder. The Run
// holds only what the history itself says. An error means that the file is not
// a history, and names the line, or that ctx ended.
func FileWith(ctx context.Context, path string, o FileOptions) (Run, error) {
	file, err := HistoryPath(path)
	if err != nil {
		return Run{}, err
	}
	r, err := history.OpenContext(ctx, file, o.MaxSize)
	if err != nil {
		return Run{}, err
	}
	defer r.Close()
	h := r.Header
	h.BlackBox = h.BlackBox || o.BlackBox
	c, err := New(h)
	if err != nil {
		return Run{}, err
	}
	if err := c.recordAll(ctx, r, file); err != nil {
		return Run{}, err
	}
	run := Run{Format: result.Format, Result: c.Result(), Scenario: h.Scenario, Backend: h.Backend, Seed: h.Seed, Build: h.Build}
	run.Harness, run.Onto, run.UnknownEvents = h.Harness, h.Onto, r.Unknown()
	if file != path {
		run.Dir = path
		if _, err := os.Stat(filepath.Join(path, "scenario.yaml")); err == nil {
			run.Replay = "finwhale replay " + shellescape.Quote(path)
		}
	}
	return run, nil
}

func (c *Checker) recordAll(ctx context.Context, r *history.Reader, file string) error {
	var malformed error
	for b := range readAhead(r) {
		for i := range b.count {
			if c.Record(&b.events[i]); c.run.Malformed != nil && malformed == nil {
				malformed = fmt.Errorf("%s: line %d: %w", file, b.lines[i], c.run.Malformed)
			}
		}
		c.cut = errors.Is(b.err, history.ErrCut)
		if b.err != nil && !c.cut && !errors.Is(b.err, io.EOF) {
			return b.err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	// A history that admits to lost events, even later, has the right to be incoherent.
	if c.run.Lost != "" {
		return nil
	}
	return malformed
}
