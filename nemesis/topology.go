package nemesis

import (
	"slices"

	"github.com/finwhale-bft/finwhale/node/committee"
)

// links returns the links that a link fault acts on. Nodes are the validators
// under its action, or its senders, and to are its receivers.
func (f *Fault) links(n int, nodes, to []int) []Link {
	var hit func(a, b int) bool
	switch f.Kind() {
	case kindPartition:
		hit = parted(f.Partition, f.OneWay)
	case kindIsolate:
		hit = func(a, b int) bool { return slices.Contains(nodes, a) || !f.OneWay && slices.Contains(nodes, b) }
	case kindBridge:
		others := slices.DeleteFunc(everyone(n), func(node int) bool { return slices.Contains(nodes, node) })
		half := len(others) / 2
		hit = parted([][]int{others[:half], others[half:]}, false)
	case kindRing:
		hit = func(a, b int) bool {
			i, j := slices.Index(nodes, a), slices.Index(nodes, b)
			return i >= 0 && j >= 0 && (i+1)%len(nodes) != j && (j+1)%len(nodes) != i
		}
	default:
		hit = func(a, b int) bool {
			// A link cannot be misrouted to one of its own ends.
			return slices.Contains(nodes, a) && slices.Contains(to, b) && !f.Misroute.is(a) && !f.Misroute.is(b)
		}
	}
	links := make([]Link, 0, 4*n)
	for a := range n {
		for b := range n {
			if a != b && hit(a, b) {
				links = append(links, Link{a, b})
			}
		}
	}
	return links
}

// parted reports, for two validators, whether both are in groups and they share
// none. One way, only the link from the earlier group is parted.
func parted(groups [][]int, oneWay bool) func(a, b int) bool {
	var in [committee.MaxSize]uint64
	for i, group := range groups {
		for _, node := range group {
			in[node] |= 1 << i
		}
	}
	return func(a, b int) bool {
		return in[a] != 0 && in[b] != 0 && in[a]&in[b] == 0 && (!oneWay || in[a] < in[b])
	}
}
