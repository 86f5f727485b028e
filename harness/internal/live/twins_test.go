package live

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/committee"
)

// A link between processes that nothing shapes would be a way around every fault.
func TestEachLinkBetweenProcessesIsClosedOrCarriesOneLink(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(4, 9).Draw(t, "n")
		nodes := rapid.SliceOfNDistinct(rapid.IntRange(0, n-1), 0, 3, rapid.ID).Draw(t, "twins")
		second := committee.Set(rapid.Uint64Range(0, 1<<n-1).Draw(t, "second")) &^ committee.SetOf(nodes...)
		w := wiring{size: n, twins: backend.Twins{Nodes: nodes, Second: second}}

		uses := map[nemesis.Link]int{}
		for _, state := range w.closed() {
			uses[state.Link]++
		}
		for from := range n {
			for to := range n {
				if from == to {
					continue
				}
				carriers := w.carriers(nemesis.Link{From: from, To: to})
				if len(carriers) == 0 {
					t.Fatalf("nothing carries the link from %d to %d", from, to)
				}
				for _, link := range carriers {
					if uses[link]++; w.nodeOf(link.From) != from || w.nodeOf(link.To) != to {
						t.Fatalf("%v carries the link from %d to %d", link, from, to)
					}
				}
			}
		}
		processes := n + len(nodes)
		for link, count := range uses {
			if count != 1 {
				t.Fatalf("%v has %d uses", link, count)
			}
		}
		if len(uses) != processes*(processes-1) {
			t.Fatalf("%d links for %d processes", len(uses), processes)
		}
	})
}
