package history

import (
	"cmp"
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

// The values of Header.Protocol. Empty means FinWhale.
const (
	FinWhale  = "finwhale"
	Relaxed   = "finwhale-relaxed"
	Mysticeti = "mysticeti"
)

// Header is the first line of a history.
type Header struct {
	Format int `json:"format"`
	F      int `json:"f"`
	P      int `json:"p"`
	// Size is the number of validators. Zero means the least that the protocol allows.
	Size int `json:"n,omitempty"`
	// Faulty lists the validators that are Byzantine, lost their disk or stay
	// down. What they report is not evidence.
	Faulty   []int   `json:"faulty"`
	DeltaMS  float64 `json:"delta_ms"`
	GraceMS  float64 `json:"grace_ms"`
	Protocol string  `json:"protocol,omitempty"`

	// The remaining fields are optional. A history that names its Backend was
	// made by our harness, so no check may be omitted for lack of events.
	Backend  string `json:"backend,omitempty"`
	Scenario string `json:"scenario,omitempty"`
	Seed     uint64 `json:"seed,omitempty"`
	// Build is the build that the validators start on, Onto those that faults
	// restart them onto, and Harness the one that ran them.
	Build       string   `json:"build,omitempty"`
	Onto        []string `json:"onto,omitempty"`
	Harness     string   `json:"harness,omitempty"`
	LinkDelayMS float64  `json:"link_delay_ms,omitempty"`
	MemoryLimit int64    `json:"memory_limit,omitempty"` // bytes for each honest validator
	// BlackBox says that the validators wrote no trace.
	BlackBox bool `json:"black_box,omitempty"`
	// HostWatched says that the harness measured the host's delays itself, as Busy
	// events. A validator's own Stall then excuses nothing.
	HostWatched bool   `json:"host_watched,omitempty"`
	Limits      Limits `json:"limits,omitzero"`
}

// Limits are the bounds that the validators' settings promise. Zero means that
// of a validator with default settings.
type Limits struct {
	// Window is the number of rounds that a validator keeps in memory.
	Window int `json:"window,omitempty"`
	// Lowered says that some limit is below its default, so that fetching may take
	// a round trip for each block.
	Lowered bool `json:"lowered,omitempty"`
	// Versions bounds the blocks of one author and round that a validator accepts
	// in one life, apart from those that an honest block came to cite.
	Versions int `json:"versions,omitempty"`
	// StepChecks bounds the signatures that it verifies in one step.
	StepChecks int `json:"step_checks,omitempty"`
	// PeerHeld bounds the bytes that it holds in memory for one peer.
	PeerHeld int `json:"peer_held,omitempty"`
	// Orphans bounds the blocks that wait in its memory for a parent, from all peers together.
	Orphans int `json:"orphans,omitempty"`
}

// N returns the size of the committee.
func (h Header) N() int { return cmp.Or(h.Size, h.leastSize()) }

func (h Header) leastSize() int {
	if h.Protocol == Relaxed {
		return 3*h.F + 2*h.P + 1
	}
	return 3*h.F + 2*h.P - 1
}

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
		return fmt.Errorf("f=%d, p=%d, n=%d: the limit is %d validators", h.F, h.P, h.N(), MaxValidators)
	case h.N() < h.leastSize():
		return fmt.Errorf("n=%d: with f=%d and p=%d, %s needs at least %d validators", h.N(), h.F, h.P, cmp.Or(h.Protocol, FinWhale), h.leastSize())
	case !(h.DeltaMS > 0 && h.DeltaMS <= maxMS):
		return fmt.Errorf("delta_ms is %v; it must be above 0 and at most 30 days", h.DeltaMS)
	case !(h.GraceMS > 0 && h.GraceMS <= maxMS):
		return fmt.Errorf("grace_ms is %v; it must be above 0 and at most 30 days", h.GraceMS)
	case !slices.Contains([]string{"", FinWhale, Relaxed, Mysticeti}, h.Protocol):
		return fmt.Errorf("protocol %q is none of %s, %s and %s", h.Protocol, FinWhale, Relaxed, Mysticeti)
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
