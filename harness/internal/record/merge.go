package record

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/finwhale-bft/finwhale/history"
)

// Merge gives sink the events of the traces up to end, in order of time and with
// each block defined once. At equal times an earlier trace goes first, whole, so
// the events of one step stay together. What is missing, unreadable or forged
// becomes a Lost event at end. Memory grows only by a 16-byte key for each block.
func Merge(traces []Trace, end time.Duration, sink history.Sink) {
	defined := blockSet{}
	var all, open []*source
	for _, trace := range traces {
		s := &source{Trace: trace}
		all = append(all, s)
		file, err := os.Open(trace.Path)
		if err != nil {
			if !errors.Is(err, os.ErrNotExist) {
				s.lose(err)
			} else if trace.Starts > 0 || !trace.Killed {
				s.lose(fmt.Errorf("%w; a program that writes no trace needs --black-box", err))
			}
			continue
		}
		defer file.Close()
		s.lines = bufio.NewScanner(file)
		s.lines.Buffer(make([]byte, 256<<10), maxLine)
		s.lines.Split(splitKeepingNewline)
		if s.advance(defined) {
			open = append(open, s)
		}
	}
	for len(open) > 0 {
		first := 0
		for i, s := range open {
			if s.head.T < open[first].head.T {
				first = i
			}
		}
		s := open[first]
		t, more := s.head.T, true
		for more && s.head.T == t {
			if t <= end && (s.head.Type != history.Block || defined.add([]byte(s.head.Digest))) {
				sink.Record(&s.head)
			}
			more = s.advance(defined)
		}
		if !more {
			open = append(open[:first], open[first+1:]...)
		}
	}
	for _, s := range all {
		if s.starts < s.Starts {
			s.lose(fmt.Errorf("it holds %d of %d starts", s.starts, s.Starts))
		}
		if s.lost != nil {
			sink.Record(&history.Event{T: end, Type: history.Lost, Detail: fmt.Sprintf("the trace of %s: %v", s.Name, s.lost)})
		}
	}
}

// source is a trace and its next event.
type source struct {
	Trace
	lines  *bufio.Scanner
	line   int
	head   history.Event
	starts int
	lost   error // the first loss
}

func (s *source) lose(err error) {
	if s.lost == nil {
		s.lost = err
	}
}

// advance reads on after a broken line: what follows may still prove a violation.
func (s *source) advance(defined blockSet) bool {
	last := s.head.T
	for s.lines.Scan() {
		s.line++
		line, whole := bytes.CutSuffix(s.lines.Bytes(), []byte("\n"))
		if digest := blockDigest(line); len(line) == 0 || whole && digest != nil && defined.has(digest) {
			continue
		}
		s.head = history.Event{}
		if err := history.Decode(line, &s.head); err != nil {
			if whole || !s.Killed {
				s.lose(fmt.Errorf("line %d: %w", s.line, err))
			}
			continue
		}
		if admitted, err := s.Owner.admit(&s.head); !admitted {
			if err != nil {
				s.lose(fmt.Errorf("line %d: %w", s.line, err))
			}
			continue
		}
		if s.head.Type == history.Start {
			s.starts++
		}
		t := max(0, s.head.T-s.Zero)
		if t < last {
			s.lose(fmt.Errorf("line %d: time goes back by %v", s.line, last-t))
		}
		s.head.T = max(t, last)
		return true
	}
	if err := s.lines.Err(); errors.Is(err, bufio.ErrTooLong) {
		s.lose(fmt.Errorf("line %d: %w", s.line+1, errLongLine))
	} else if err != nil {
		s.lose(err)
	}
	return false
}

func splitKeepingNewline(data []byte, atEOF bool) (int, []byte, error) {
	if i := bytes.IndexByte(data, '\n'); i >= 0 {
		return i + 1, data[:i+1], nil
	}
	if atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}

type blockSet map[[16]byte]struct{}

func blockKey(digest []byte) [16]byte {
	sum := sha256.Sum256(digest)
	return [16]byte(sum[:16])
}

func (s blockSet) has(digest []byte) bool {
	_, ok := s[blockKey(digest)]
	return ok
}

// add reports whether digest is new.
func (s blockSet) add(digest []byte) bool {
	before := len(s)
	s[blockKey(digest)] = struct{}{}
	return len(s) > before
}
