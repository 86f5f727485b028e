package report

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/finwhale-bft/finwhale/history"
)

// These bound what a page shows of a long run.
const (
	buckets    = 160
	maxLanes   = 24
	maxSpans   = 1000
	maxRows    = 400
	maxRowText = 1000
)

type submission struct {
	node    int
	payload string
}

type sample struct{ t, latency time.Duration }

// timeline gathers what happened around the DAG: clients, faults and attacks.
type timeline struct {
	gst     time.Duration // negative until there is one
	pending map[submission]time.Duration
	// latencies are by time of submission.
	latencies []sample
	// deliveries has the time at which each index was first read.
	deliveries []time.Duration
	nextIndex  uint64

	lanes []*lane
	byKey map[laneKey]*lane
	table eventTable
	// listed counts the rows of each type, so that no type crowds out the others.
	listed map[history.Type]int
}

type laneKey struct {
	typ    history.Type
	number int
}

// lane is a row of the timeline. Times are in seconds, and an open span ends at -1.
type lane struct {
	Kind  string       `json:"kind"`
	Label string       `json:"label"`
	Spans [][2]float64 `json:"spans"`
	Ticks []int        `json:"ticks"` // counts for each bucket
	times []time.Duration
}

// eventTable lists the events that carry text.
type eventTable struct {
	Rows    []eventRow
	Omitted int
}

type eventRow struct {
	T               time.Duration
	Type, Who, Text string
}

func newTimeline() timeline {
	return timeline{gst: -1, pending: map[submission]time.Duration{}, byKey: map[laneKey]*lane{}, listed: map[history.Type]int{}}
}

func (t *timeline) record(e *history.Event, honest bool) {
	switch e.Type {
	case history.GST:
		t.gst = e.T
	case history.Invoke:
		if _, retry := t.pending[submission{e.Node, e.Payload}]; honest && !retry {
			t.pending[submission{e.Node, e.Payload}] = e.T
		}
	case history.Deliver:
		if honest {
			t.deliver(e)
		}
	case history.Inject:
		if l := t.lane(laneKey{e.Type, e.Fault}, "fault", describe(e)); len(l.Spans) < maxSpans {
			l.Spans = append(l.Spans, [2]float64{e.T.Seconds(), -1})
		}
		t.list(e, fmt.Sprint("fault ", e.Fault))
	case history.Heal:
		if l := t.byKey[laneKey{history.Inject, e.Fault}]; l != nil && len(l.Spans) > 0 {
			l.Spans[len(l.Spans)-1][1] = e.T.Seconds()
		}
		t.list(e, fmt.Sprint("fault ", e.Fault))
	case history.Proof:
		t.list(e, fmt.Sprint("fault ", e.Fault))
	case history.Behavior:
		t.tick(e, laneKey{e.Type, e.Node}, "act", fmt.Sprintf("v%d Byzantine acts", e.Node))
	case history.Steer:
		t.tick(e, laneKey{typ: e.Type}, "act", "steering")
	case history.Exit:
		t.tick(e, laneKey{typ: e.Type}, "exit", "exits")
	case history.Stall:
		t.tick(e, laneKey{typ: e.Type}, "stall", "stalls that validators report")
	case history.Busy:
		t.tick(e, laneKey{typ: e.Type}, "stall", "busy host")
	case history.Limit:
		t.tick(e, laneKey{typ: e.Type}, "stall", "limits reached")
	case history.Print, history.Error:
		t.list(e, fmt.Sprint("v", e.Node))
	case history.Lost:
		t.list(e, "")
	}
}

func (t *timeline) deliver(e *history.Event) {
	if e.Index >= t.nextIndex {
		t.deliveries, t.nextIndex = append(t.deliveries, e.T), e.Index+1
	}
	key := submission{e.Author, e.Payload}
	if since, ok := t.pending[key]; ok && e.Node == e.Author {
		t.latencies = append(t.latencies, sample{since, e.T - since})
		delete(t.pending, key)
	}
}

func (t *timeline) lane(key laneKey, kind, label string) *lane {
	if t.byKey[key] == nil && len(t.lanes) >= maxLanes {
		t.byKey[key] = t.lanes[maxLanes-1]
		t.byKey[key].Label = "others"
	} else if t.byKey[key] == nil {
		t.byKey[key] = &lane{Kind: kind, Label: label}
		t.lanes = append(t.lanes, t.byKey[key])
	}
	return t.byKey[key]
}

func (t *timeline) tick(e *history.Event, key laneKey, kind, label string) {
	l := t.lane(key, kind, label)
	l.times = append(l.times, e.T)
	if e.Type == history.Busy {
		t.list(e, "host")
	} else {
		t.list(e, fmt.Sprint("v", e.Node))
	}
}

func (t *timeline) list(e *history.Event, who string) {
	if t.listed[e.Type]++; t.listed[e.Type] > maxRows {
		t.table.Omitted++
		return
	}
	t.table.Rows = append(t.table.Rows, eventRow{e.T, string(e.Type), who, describe(e)})
}

func describe(e *history.Event) string {
	text := e.Detail
	if !strings.Contains(text, e.Kind) {
		text = e.Kind + " " + text
	}
	switch e.Type {
	case history.Behavior, history.Steer:
		text = fmt.Sprintf("round %d: %s", e.Round, text)
	case history.Exit:
		text = fmt.Sprintf("code %d, %s", e.Code, text)
	case history.Stall, history.Busy:
		text = e.Duration.String()
	}
	if len(text) > maxRowText {
		text = strings.ToValidUTF8(text[:maxRowText], "") + "…"
	}
	return strings.TrimSpace(text)
}

// series is the clients' side of the timeline, with a value for each bucket.
// A bucket with no latency has -1.
type series struct {
	Median     []float64 `json:"median"`
	Worst      []float64 `json:"worst"`
	Throughput []float64 `json:"throughput"`
}

// series cuts the run into equal buckets, few enough that most hold several messages.
func (t *timeline) series(end time.Duration) series {
	n := min(max(len(t.deliveries)/8, 20), buckets)
	width := end/time.Duration(n) + 1
	s := series{Throughput: make([]float64, n)}
	for _, at := range t.deliveries {
		s.Throughput[at/width] += 1 / width.Seconds()
	}
	latencies := make([][]float64, n)
	for _, sample := range t.latencies {
		latencies[sample.t/width] = append(latencies[sample.t/width], sample.latency.Seconds()*1e3)
	}
	for _, values := range latencies {
		if slices.Sort(values); len(values) == 0 {
			values = []float64{-1}
		}
		s.Median, s.Worst = append(s.Median, values[(len(values)-1)/2]), append(s.Worst, values[len(values)-1])
	}
	for _, l := range t.lanes {
		l.Ticks = make([]int, buckets)
		for _, at := range l.times {
			l.Ticks[at/(end/buckets+1)]++
		}
	}
	return s
}
