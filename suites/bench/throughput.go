package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/history"
)

const (
	// warmUp is left out of the latencies: CometBFT commits nothing in its first second.
	warmUp      = 4 * time.Second
	measuredFor = 12 * time.Second
	maxP99      = time.Second
)

// ladder is the rates that a validator is offered in turn: from first, up by step.
type ladder struct {
	name        string
	first, step int
	flags       []string
}

// rung is a rate that a validator sustained.
type rung struct {
	rate int
	p99  time.Duration
}

func (r rung) String() string { return fmt.Sprintf("%d/s, p99 %d ms", r.rate, r.p99.Milliseconds()) }

// climb goes up a ladder until the validator does not keep up, and returns the last
// rung on which it did. Its rate is 0 if there was none.
func (b *bench) climb(ctx context.Context, l ladder) (best rung, err error) {
	for rate := l.first; ; rate += l.step {
		s := loaded(rate, warmUp+measuredFor)
		s.Name = fmt.Sprint(l.name, "-", rate)
		run, err := b.run(ctx, harness.Local, s, l.flags...)
		if err != nil {
			return best, err
		}
		p99, err := steadyP99(run.Dir)
		if err != nil || p99 >= maxP99 {
			return best, err
		}
		best = rung{rate, p99}
	}
}

// steadyP99 returns the 99th percentile of the time from a submission after the warm-up
// to its delivery by the same validator. One that is never delivered takes for ever.
func steadyP99(dir string) (time.Duration, error) {
	path, err := checker.HistoryPath(dir)
	if err != nil {
		return 0, err
	}
	reader, err := history.Open(path)
	if err != nil {
		return 0, err
	}
	defer reader.Close()

	const forEver = time.Duration(math.MaxInt64)
	var latencies []time.Duration
	waiting := map[string]time.Duration{} // since when, by payload
	for {
		var e history.Event
		if err := reader.Next(&e); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return 0, err
		}
		if e.Type == history.Invoke && e.T >= warmUp {
			waiting[e.Payload] = e.T
		} else if since, found := waiting[e.Payload]; found && e.Type == history.Deliver && e.Node == e.Author {
			latencies = append(latencies, e.T-since)
			delete(waiting, e.Payload)
		}
	}
	slices.Sort(latencies)
	if place := (len(latencies) + len(waiting)) * 99 / 100; place < len(latencies) {
		return latencies[place], nil
	}
	return forEver, nil
}

func (b *bench) throughput(ctx context.Context) ([]row, error) {
	adapter := filepath.Join(b.out, "cometbft")
	if _, err := goCommand(ctx, "build", "-C", filepath.Join("suites", "cometbft"), "-o", adapter); err != nil {
		return nil, err
	}
	ours, err := b.climb(ctx, ladder{name: "finwhale", first: 10_000, step: 2_000})
	if err != nil {
		return nil, err
	}
	theirs, err := b.climb(ctx, ladder{name: "cometbft", first: 2_500, step: 500, flags: []string{"--black-box", "--binary", adapter}})
	if err != nil {
		return nil, err
	}
	ratio := float64(ours.rate) / float64(theirs.rate)
	return []row{{
		"Sustained delivery with a p99 under 1 s, n=4",
		fmt.Sprintf("`local`, 25 ms links, 512 B; fsync, proxies and recording on; %v after %v of warm-up, in steps of 2,000/s", measuredFor, warmUp),
		ours.String(), "20,000/s", ours.rate >= 20_000,
	}, {
		"The same over CometBFT's", "through its adapter, as a black box, in steps of 500/s",
		fmt.Sprintf("%.1f times (%v)", ratio, theirs), "5 times", theirs.rate > 0 && ratio >= 5,
	}}, nil
}
