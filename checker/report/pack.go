package report

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/json"
	"slices"

	"github.com/klauspost/compress/gzip"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/internal/dag"
)

const (
	// The DAG is packed in parts of roundsPerPart, and the page unpacks only those
	// that it shows. Together they take at most roundsBudget bytes.
	roundsPerPart = 128
	roundsBudget  = 7 << 20

	// The latency histogram has tenths of a link delay; the last bin takes the rest.
	binsPerDelay = 10
	bins         = 6*binsPerDelay + 1
)

// overview is what the scripts need at once.
type overview struct {
	N             int     `json:"n"`
	Faulty        []int   `json:"faulty"`
	End           float64 `json:"end"`
	GST           float64 `json:"gst"`
	Top           int     `json:"top"`
	RoundsPerPart int     `json:"roundsPerPart"`
	// Slots has a string for each validator, with the number of its rule or a
	// dot for each round from 1.
	Slots []string `json:"slots"`
	// Split lists the first slots on which honest validators disagree.
	Split  []int   `json:"split"`
	Lanes  []*lane `json:"lanes"`
	Series series  `json:"series"`
	// Lag has a row for each validator, with a value for each bucket.
	Lag       [][]int   `json:"lag"`
	LagUnit   string    `json:"lagUnit"`
	BlackBox  bool      `json:"blackBox"`
	Histogram []int     `json:"histogram"`
	UnitMS    float64   `json:"unitMS"`
	Witnesses []witness `json:"witnesses"`
}

type witness struct {
	Check string  `json:"check"`
	T     float64 `json:"t"`
	Slot  int     `json:"slot"`
	Nodes []int   `json:"nodes"`
}

func (c *collector) overview(run checker.Run) overview {
	o := overview{N: c.dag.N, Faulty: c.header.Faulty, End: c.end.Seconds(), GST: c.timeline.gst.Seconds(), Top: c.dag.Top(),
		RoundsPerPart: roundsPerPart, Lanes: c.timeline.lanes, Series: c.timeline.series(c.end),
		Histogram: make([]int, bins), UnitMS: cmp.Or(run.Stats.LinkDelayMS, c.header.LinkDelayMS)}
	o.Lag, o.LagUnit, o.BlackBox = c.roundLag.series(c.end), "rounds", c.header.BlackBox
	if o.Top == 0 {
		o.Lag, o.LagUnit = c.logLag.series(c.end), "entries of the log"
	}
	slots := make([][]byte, o.N)
	for v := range slots {
		slots[v] = bytes.Repeat([]byte{'.'}, o.Top)
	}
	for round, marks := range c.marks {
		var first *mark
		for v, m := range marks {
			if !m.Decided() {
				continue
			}
			slots[v][round-1] = '0' + byte(slices.Index(rules, m.Rule))
			if first = cmp.Or(first, &marks[v]); first.Block != m.Block && len(o.Split) < maxSpans && !slices.Contains(o.Split, round) {
				o.Split = append(o.Split, round)
			}
			if b := m.Block; b != nil && b.Admitted && c.honest.Has(b.Author) && c.timeline.gst >= 0 && b.Seen >= c.timeline.gst && o.UnitMS > 0 {
				delays := (m.t - b.Seen).Seconds() * 1e3 / o.UnitMS
				o.Histogram[int(max(0, min(delays*binsPerDelay+0.5, bins-1)))]++
			}
		}
	}
	for _, s := range slots {
		o.Slots = append(o.Slots, string(s))
	}
	for _, check := range run.Checks {
		if w := check.Witness; w != nil {
			o.Witnesses = append(o.Witnesses, witness{check.Name, w.T.Seconds(), w.Slot, w.Nodes})
		}
	}
	return o
}

// roundData is a round for the scripts. Blocks are named by id; in a block, each
// is given as its distance below that block's own id, which packs better.
type roundData struct {
	Blocks []blockData `json:"b"`
	Marks  []*markData `json:"m"`
}

type blockData struct {
	ID        int     `json:"i"`
	Author    int     `json:"a"`
	Digest    string  `json:"d"`
	CreatedMS int64   `json:"t"`
	Txs       int     `json:"x,omitempty"`
	Parents   []int   `json:"p"`
	Vote      int     `json:"v,omitempty"`
	Certifies int     `json:"c,omitempty"`
	Evidence  int     `json:"e,omitempty"`
	Rival     int     `json:"r,omitempty"`
	Exposes   bool    `json:"q,omitempty"`
	Invalid   string  `json:"w,omitempty"`
	First     int     `json:"f"`
	After     []int32 `json:"s"`
}

type markData struct {
	Rule     int   `json:"r"`
	Block    int   `json:"b,omitempty"`
	Position int   `json:"f"`
	MS       int64 `json:"t"`
}

func (c *collector) round(round int) (data roundData) {
	for b := range c.dag.Round(round) {
		a := c.arrivals[b]
		below := func(other *dag.Block) int {
			if c.arrivals[other] == nil {
				return 0
			}
			return a.id - c.arrivals[other].id
		}
		block := blockData{a.id, b.Author, b.Short(), b.Seen.Milliseconds(), a.txs, []int{},
			below(b.Vote), below(b.Certifies), below(b.Evidence), below(b.RivalEvidence), b.Exposes, a.invalid, a.first, a.after}
		for _, p := range b.Parents[:min(len(b.Parents), 2*c.dag.N)] {
			block.Parents = append(block.Parents, below(p))
		}
		data.Blocks = append(data.Blocks, block)
	}
	for _, m := range c.marksOf(round) {
		var packed *markData
		if m.Decided() {
			packed = &markData{Rule: slices.Index(rules, m.Rule), Position: m.position, MS: m.t.Milliseconds()}
			if a := c.arrivals[m.Block]; a != nil {
				packed.Block = a.id
			}
		}
		data.Marks = append(data.Marks, packed)
	}
	return data
}

type packedRounds struct {
	Part int
	Data string
}

// packRounds packs the parts of the DAG, the nearest to a focus first, until the
// budget is spent. It reports whether all fit.
func (c *collector) packRounds(focus []int, budget int) (packed []packedRounds, whole bool) {
	distance := func(part int) int {
		d := 1 + min(part, c.dag.Top()/roundsPerPart-part)
		for _, slot := range focus {
			d = min(d, max(part-slot/roundsPerPart, slot/roundsPerPart-part))
		}
		return d
	}
	parts := make([]int, c.dag.Top()/roundsPerPart+1)
	for i := range parts {
		parts[i] = i
	}
	slices.SortStableFunc(parts, func(a, b int) int { return distance(a) - distance(b) })
	for _, part := range parts {
		rounds := make([]roundData, roundsPerPart)
		for i := range rounds {
			if round := part*roundsPerPart + i; round > 0 {
				rounds[i] = c.round(round)
			}
		}
		data := pack(rounds)
		if budget -= len(data); budget < 0 {
			return packed, false
		}
		packed = append(packed, packedRounds{part, data})
	}
	return packed, true
}

// pack returns v as JSON, compressed, in the base64 alphabet that HTML leaves as it is.
func pack[T overview | []roundData](v T) string {
	var packed bytes.Buffer
	zip := gzip.NewWriter(&packed)
	// These types always marshal, and a buffer takes every write.
	_ = json.NewEncoder(zip).Encode(v)
	_ = zip.Close()
	return base64.RawURLEncoding.EncodeToString(packed.Bytes())
}
