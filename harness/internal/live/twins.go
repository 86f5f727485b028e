package live

import (
	"fmt"
	"slices"

	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/nemesis"
)

// wiring maps validators to processes. Process i is validator i, and the second
// processes of twins follow the committee. The host and the proxy know only
// processes, and the nemesis only validators.
type wiring struct {
	size  int // of the committee
	twins backend.Twins
}

// processes lists those of a validator, the first one first.
func (w wiring) processes(node int) []int {
	if i := slices.Index(w.twins.Nodes, node); i >= 0 {
		return []int{node, w.size + i}
	}
	return []int{node}
}

func (w wiring) nodeOf(process int) int {
	if process >= w.size {
		return w.twins.Nodes[process-w.size]
	}
	return process
}

// reaches reports whether two processes may talk. A twin has only its side.
func (w wiring) reaches(a, b int) bool {
	isTwin := func(process int) bool { return slices.Contains(w.twins.Nodes, w.nodeOf(process)) }
	onSecondSide := func(process int) bool { return process >= w.size || w.twins.Second.Has(process) }
	return !isTwin(a) && !isTwin(b) || onSecondSide(a) == onSecondSide(b)
}

// dials returns the process that from takes for a validator. If from is kept from
// that validator, the link to it is one of those that are closed.
func (w wiring) dials(from, node int) int {
	for _, to := range w.processes(node) {
		if w.reaches(from, to) {
			return to
		}
	}
	return node
}

// carriers lists the links between processes that carry a link between validators.
func (w wiring) carriers(link nemesis.Link) (links []nemesis.Link) {
	for _, from := range w.processes(link.From) {
		if to := w.dials(from, link.To); w.reaches(from, to) {
			links = append(links, nemesis.Link{From: from, To: to})
		}
	}
	return links
}

func (w wiring) links(links []nemesis.Link) (all []nemesis.Link) {
	for _, link := range links {
		all = append(all, w.carriers(link)...)
	}
	return all
}

func (w wiring) states(states []nemesis.LinkState) (all []nemesis.LinkState) {
	for _, state := range states {
		for _, link := range w.carriers(state.Link) {
			state.Link = link
			all = append(all, state)
		}
	}
	return all
}

// closed returns the links that are cut for the whole run.
func (w wiring) closed() (states []nemesis.LinkState) {
	count := w.size + len(w.twins.Nodes)
	for from := range count {
		for to := range count {
			if !w.reaches(from, to) {
				states = append(states, nemesis.LinkState{Link: nemesis.Link{From: from, To: to}, Cut: true})
			}
		}
	}
	return states
}

// count returns the counters of links between validators.
func (c *cluster) count(links []nemesis.Link) ([]nemesis.LinkCount, error) {
	parts, err := c.Proxy.Count(c.ctx, c.wiring.links(links))
	if err != nil {
		return nil, err
	}
	counts := make([]nemesis.LinkCount, len(links))
	for i, link := range links {
		for range c.wiring.carriers(link) {
			counts[i], parts = addCounts(counts[i], parts[0]), parts[1:]
		}
	}
	return counts, nil
}

func addCounts(a, b nemesis.LinkCount) nemesis.LinkCount {
	b.Received += a.Received
	b.Delivered += a.Delivered
	b.Queued += a.Queued
	b.Chunks += a.Chunks
	b.Pieces += a.Pieces
	b.Waited += a.Waited
	b.Closed += a.Closed
	b.Silenced += a.Silenced
	b.Silent += a.Silent
	b.Swallowed += a.Swallowed
	b.Misrouted += a.Misrouted
	b.Leaked += a.Leaked
	return b
}

// twinWrites is how many writes show that a process got past a handshake.
const twinWrites = 10

// proveTwins records the act of each twin in unproved whose two processes have both
// been heard by validators that are not twins, and returns the others.
func (c *cluster) proveTwins(unproved []int) []int {
	return slices.DeleteFunc(unproved, func(node int) bool {
		processes := c.wiring.processes(node)
		first, second := c.heardFrom(processes[0]), c.heardFrom(processes[1])
		if first < twinWrites || second < twinWrites {
			return false
		}
		c.report(history.Event{
			Type: history.Behavior, Node: node, Kind: "twin",
			Detail: fmt.Sprintf("two processes with its key got %d and %d writes through to their sides", first, second),
		})
		return true
	})
}

func (c *cluster) heardFrom(process int) (writes int64) {
	var links []nemesis.Link
	for node := range c.wiring.size {
		if !slices.Contains(c.wiring.twins.Nodes, node) {
			links = append(links, nemesis.Link{From: process, To: node})
		}
	}
	counts, _ := c.Proxy.Count(c.ctx, links) // a proxy that is gone is reported at the end
	for _, count := range counts {
		writes += count.Chunks
	}
	return writes
}
