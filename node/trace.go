package node

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/internal/store"
)

const sampleInterval = 500 * time.Millisecond

// trace appends a validator's events to a file. A step's events are written after
// its writes are stored, so the history never shows a block that a crash unmade.
// A nil trace records nothing.
type trace struct {
	file    *os.File
	size    int64
	config  core.Config
	lines   []byte
	sampled time.Duration
}

func openTrace(path string, config core.Config, last store.Outbox) (*trace, error) {
	if path == "" {
		return nil, nil
	}
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o644)
	if err != nil {
		return nil, err
	}
	t := &trace{file: file, config: config}
	if err := t.repair(last); err != nil {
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

// encode returns the lines for a step at time now that began late by late.
func (t *trace) encode(events []core.Event, now, late time.Duration) store.Outbox {
	if t == nil {
		return store.Outbox{}
	}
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
			add(e.Block.Definition())
		}
		var exported history.Event
		e.Export(t.config.Self, now, &exported)
		add(exported)
	}
	// A timer this late means that the host, not the protocol, set the pace.
	if late > t.config.Delta/4 {
		add(history.Event{Type: history.Stall, Node: t.config.Self, Duration: late})
	}
	if now-t.sampled >= sampleInterval {
		t.sampled = now
		add(history.Event{Type: history.Memory, Node: t.config.Self, Bytes: residentBytes()})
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
