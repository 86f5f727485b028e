package node

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"runtime"
	"sync"
	"time"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/internal/store"
)

const (
	sampleInterval = 500 * time.Millisecond
	// maxPosted bounds the transport's events that wait while the disk hangs.
	maxPosted = 4096
)

// trace appends a validator's events to a file. A step's events are written after
// its writes are stored, so the history never shows a block that a crash unmade.
// A nil trace records nothing.
type trace struct {
	file    *os.File
	size    int64
	config  core.Config
	store   *store.Store
	lines   []byte
	sampled time.Duration

	mu     sync.Mutex
	posted []history.Event
}

func openTrace(path string, config core.Config, stored *store.Store) (*trace, error) {
	if path == "" {
		return nil, nil
	}
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o644)
	if err != nil {
		return nil, err
	}
	t := &trace{file: file, config: config, store: stored}
	if err := t.repair(stored.LastOutbox()); err != nil {
		return nil, errors.Join(fmt.Errorf("repairing the trace %s: %w", path, err), file.Close())
	}
	return t, nil
}

// repair finishes what a crash interrupted: it writes the rest of the last stored
// step's lines or, if that step was lost, cuts off a torn line.
func (t *trace) repair(last store.Outbox) error {
	info, err := t.file.Stat()
	if err != nil {
		return err
	}
	t.size = info.Size()
	if written := t.size - last.Offset; written >= 0 && written < int64(len(last.Lines)) {
		return t.write(last.Lines[written:])
	}
	tail := make([]byte, min(t.size, 4<<20))
	if _, err := t.file.ReadAt(tail, t.size-int64(len(tail))); err != nil {
		return err
	}
	t.size -= int64(len(tail) - 1 - bytes.LastIndexByte(tail, '\n'))
	return t.file.Truncate(t.size)
}

// post keeps an event for the next step's lines. It is safe for concurrent use.
func (t *trace) post(e history.Event) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.posted) < maxPosted {
		t.posted = append(t.posted, e)
	}
}

func (t *trace) takePosted() []history.Event {
	t.mu.Lock()
	defer t.mu.Unlock()
	posted := t.posted
	t.posted = nil
	return posted
}

// traceStep returns the lines for a step at time now, before which the validator
// slept longer than it meant to by overslept.
func (v *validator) traceStep(out *core.Output, now, overslept time.Duration) store.Outbox {
	t := v.trace
	if t == nil {
		return store.Outbox{}
	}
	own := t.takePosted()
	// A timer this late means that the host, not the protocol, set the pace.
	if overslept > t.config.Delta/4 {
		own = append(own, history.Event{Type: history.Stall, Duration: overslept})
	}
	if now-t.sampled >= sampleInterval {
		t.sampled = now
		own = append(own, v.sample()...)
	}
	return t.encode(out.Events, own, now)
}

// sample returns the events that say what the validator holds now.
func (v *validator) sample() []history.Event {
	usage := func(kind string, count int64) history.Event {
		return history.Event{Type: history.Usage, Kind: kind, Count: count}
	}
	events := []history.Event{
		{Type: history.Memory, Bytes: residentBytes()},
		usage(history.UsageGoroutines, int64(max(0, runtime.NumGoroutine()-v.api.Goroutines()))),
	}
	if machine, measures := v.machine.(interface{ Usage() core.Usage }); measures {
		u := machine.Usage()
		events = append(events,
			usage(history.UsageBlocks, int64(u.Blocks)), usage(history.UsagePeerHeld, int64(u.PeerHeld)),
			usage(history.UsageOrphans, int64(u.Orphans)),
			usage(history.UsageStepChecks, int64(u.StepChecks)), usage(history.UsageStepWork, int64(u.StepWork)))
	}
	return events
}

// whole returns b, or the stored block if b is only its header.
func (t *trace) whole(b *block.Block) *block.Block {
	if b.Bytes() == nil {
		return t.store.Block(b.Ref)
	}
	return b
}

// encode returns the lines for the core's events, and then for the driver's own.
func (t *trace) encode(events []core.Event, own []history.Event, now time.Duration) store.Outbox {
	t.lines = t.lines[:0]
	add := func(e history.Event) {
		e.T = now
		t.lines = history.Append(t.lines, &e)
	}
	for i := range events {
		e := &events[i]
		if e.Type == history.Start {
			for _, genesis := range core.Genesis(t.config.Committee) {
				add(genesis.Definition())
			}
		}
		if e.Type == history.Accept {
			add(t.whole(e.Block).Definition())
		}
		var exported history.Event
		e.Export(t.config.Self, now, &exported)
		add(exported)
	}
	for _, e := range own {
		e.Node = t.config.Self
		add(e)
	}
	return store.Outbox{Offset: t.size, Lines: t.lines}
}

func (t *trace) write(lines []byte) error {
	if len(lines) == 0 {
		return nil
	}
	n, err := t.file.Write(lines)
	t.size += int64(n)
	return err
}

func (t *trace) close() {
	if t != nil {
		t.file.Close()
	}
}
