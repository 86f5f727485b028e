package nemesis

import (
	"strconv"
	"strings"
)

// describe says in one line what the fault does to nodes and, for a fault on
// directed links, towards to.
func (f *Fault) describe(nodes, to Nodes) string {
	kind := f.Kind()
	var text strings.Builder
	text.Grow(64)
	add := func(when bool, words ...string) {
		if when {
			for _, word := range words {
				text.WriteString(word)
			}
		}
	}
	add(true, string(kind), " ")
	switch {
	case kind == kindPartition:
		for i, group := range f.Partition {
			add(i > 0 && f.OneWay, " -/-> ")
			add(i > 0 && !f.OneWay, " | ")
			add(true, "{", string(appendInts(nil, group, ",")), "}")
		}
	case kind.directed():
		add(kind == kindDelay, f.Delay.String(), " ")
		add(f.Jitter > 0, "+ jitter ", f.Jitter.String(), " ")
		add(kind == kindBandwidth, strconv.Itoa(f.Bandwidth), " B/s ")
		add(kind == kindSlice, strconv.Itoa(f.Slice), " B ")
		add(true, "from ", names(nodes), " to ", names(to))
		add(kind == kindMisroute, ", leading to ", names(f.Misroute))
	default:
		add(true, names(nodes))
	}
	add(kind == kindIsolate && f.OneWay, ", one way")
	add(f.Hold, ", holding bytes")
	if f.Flap > 0 {
		add(true, ", flapping every ", f.Flap.String())
	}
	if f.Speed != 0 {
		add(true, " at speed ", strconv.FormatFloat(f.Speed, 'g', -1, 64))
	}
	if f.SyncDelay > 0 {
		add(true, " by ", f.SyncDelay.String(), " a sync")
	}
	add(f.When != "", " when ", string(f.When))
	add(f.Disk != "", ", disk: ", string(f.Disk))
	add(f.Onto != "", ", onto ", f.Onto)
	add(f.Again != "", ", killed again when ", string(f.Again))
	add(f.Permanent(), ", for good")
	return text.String()
}

// names gives validators as a witness does: "v1,v2".
func names(nodes Nodes) string {
	switch {
	case len(nodes) == 0:
		return Nodes{All}.String()
	case nodes[0] < 0:
		return nodes.String()
	}
	return string(appendInts([]byte{'v'}, nodes, ",v"))
}
