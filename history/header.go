package history

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// MaxValidators is the size of the largest committee that a history can describe.
const MaxValidators = 64

// maxMS keeps sums of a header's durations far from overflow. It is 30 days.
const maxMS = 30 * 24 * 3600 * 1000

// N returns the size of the committee.
func (h Header) N() int { return 3*h.F + 2*h.P - 1 }

// Delta returns the bound on message delay after GST.
func (h Header) Delta() time.Duration { return time.Duration(h.DeltaMS * 1e6) }

// Grace returns the time within which an obligation must be met after GST.
func (h Header) Grace() time.Duration { return time.Duration(h.GraceMS * 1e6) }

// Validate reports what keeps a history with this header from being checked.
// More than f faulty validators are allowed: that is how a control is made.
func (h Header) Validate() error {
	switch {
	case h.Format != Format:
		return fmt.Errorf("history format %d is not supported; this build reads format %d", h.Format, Format)
	case h.P < 1 || h.P > h.F:
		return fmt.Errorf("f=%d, p=%d: a committee needs 1 <= p <= f", h.F, h.P)
	case h.F > MaxValidators || h.N() > MaxValidators:
		return fmt.Errorf("f=%d, p=%d: the limit is %d validators", h.F, h.P, MaxValidators)
	case !(h.DeltaMS > 0 && h.DeltaMS <= maxMS):
		return fmt.Errorf("delta_ms is %v; it must be above 0 and at most 30 days", h.DeltaMS)
	case !(h.GraceMS > 0 && h.GraceMS <= maxMS):
		return fmt.Errorf("grace_ms is %v; it must be above 0 and at most 30 days", h.GraceMS)
	case h.Protocol != "" && h.Protocol != "finwhale" && h.Protocol != "mysticeti":
		return fmt.Errorf("protocol %q is neither finwhale nor mysticeti", h.Protocol)
	}
	for i, v := range h.Faulty {
		if v < 0 || v >= h.N() {
			return fmt.Errorf("faulty lists validator %d, but the committee is 0 to %d", v, h.N()-1)
		}
		if slices.Contains(h.Faulty[:i], v) {
			return fmt.Errorf("faulty lists validator %d twice", v)
		}
	}
	return nil
}

// headerType is the "type" of a history's first line.
const headerType Type = "run"

type headerLine struct {
	Type Type `json:"type"`
	Header
}

func encodeHeader(h Header) ([]byte, error) {
	if h.Faulty == nil {
		h.Faulty = []int{}
	}
	line, err := json.Marshal(headerLine{headerType, h})
	return append(line, '\n'), err
}

func decodeHeader(line []byte) (Header, error) {
	var h headerLine
	err := json.Unmarshal(line, &h)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && wrong.Field != "" {
		return Header{}, fmt.Errorf("the header's %q must be of type %s, not %s", strings.TrimPrefix(wrong.Field, "Header."), wrong.Type, wrong.Value)
	} else if err != nil {
		return Header{}, fmt.Errorf("not a history's header, which is one JSON object on a line of its own: %w", err)
	}
	if h.Type != headerType {
		return Header{}, errors.New(`a history starts with a header of type "run"`)
	}
	return h.Header, h.Validate()
}
