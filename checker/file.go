package checker

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"

	"al.essio.dev/pkg/shellescape"

	"github.com/finwhale-bft/finwhale/checker/result"
	"github.com/finwhale-bft/finwhale/history"
)

// File checks a saved history, given its path or that of its run folder. The Run
// holds only what the history itself says. An error means that the file is not
// a history, and names the line, or that ctx ended.
func File(ctx context.Context, path string) (Run, error) {
	file, err := HistoryPath(path)
	if err != nil {
		return Run{}, err
	}
	r, err := history.Open(file)
	if err != nil {
		return Run{}, err
	}
	defer r.Close()
	c, err := New(r.Header)
	if err != nil {
		return Run{}, err
	}
	var e history.Event
	var malformed error
	for {
		err := r.Next(&e)
		if c.cut = errors.Is(err, history.ErrCut); c.cut || errors.Is(err, io.EOF) {
			break
		}
		if err == nil && c.run.Events%4096 == 0 {
			err = ctx.Err()
		}
		if err != nil {
			return Run{}, err
		}
		if c.Record(&e); c.run.Malformed != nil && malformed == nil {
			malformed = r.At(c.run.Malformed)
		}
	}
	// A history that admits to lost events, even later, has the right to be incoherent.
	if malformed != nil && c.run.Lost == "" {
		return Run{}, malformed
	}
	h := r.Header
	run := Run{Format: result.Format, Result: c.Result(), Scenario: h.Scenario, Backend: h.Backend, Seed: h.Seed, Build: h.Build}
	if file != path {
		run.Dir = path
		if _, err := os.Stat(filepath.Join(path, "scenario.yaml")); err == nil {
			run.Replay = "finwhale replay " + shellescape.Quote(path)
		}
	}
	return run, nil
}
