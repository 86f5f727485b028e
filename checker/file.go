package checker

import (
	"context"
	"errors"
	"io"

	"github.com/finwhale-bft/finwhale/history"
)

// File checks a saved history. An error means that the file is not a history,
// and names the line, or that ctx ended.
func File(ctx context.Context, path string) (Result, error) {
	r, err := history.Open(path)
	if err != nil {
		return Result{}, err
	}
	defer r.Close()
	c, err := New(r.Header)
	if err != nil {
		return Result{}, err
	}
	var e history.Event
	var malformed error
	for {
		err := r.Next(&e)
		if c.cut = errors.Is(err, history.ErrCut); c.cut || errors.Is(err, io.EOF) {
			break
		}
		if err == nil && c.stats.Events%4096 == 0 {
			err = ctx.Err()
		}
		if err != nil {
			return Result{}, err
		}
		if c.Record(&e); c.malformed != nil && malformed == nil {
			malformed = r.At(c.malformed)
		}
	}
	// A history that admits to lost events, even later, has the right to be incoherent.
	if malformed != nil && c.lost == "" {
		return Result{}, malformed
	}
	return c.Result(), nil
}
