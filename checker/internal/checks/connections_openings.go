package checks

import "github.com/finwhale-bft/finwhale/history"

// A validator that takes a new connection from a peer closes the one that it had. So it
// must not take a dial that the peer gives up, such as one that was meant for another
// member. Each end reports an opening, as a checkpoint of no frames.

// maxUnmeant is how many openings on one link the dialer may leave unreported. A kill
// or the end of the run can cut its report off.
const maxUnmeant = 2

// openings holds the dials of each validator's present life.
type openings map[int]*dials

// dials is what both ends have reported of one validator's connections.
type dials struct {
	// meant holds the connections that it reported, and taken the receiver of each
	// that a peer did.
	meant map[uint64]bool
	taken map[uint64]int
}

func (o openings) of(dialer int) *dials {
	if o[dialer] == nil {
		o[dialer] = &dials{meant: map[uint64]bool{}, taken: map[uint64]int{}}
	}
	return o[dialer]
}

func (o openings) record(reporter int, e *history.Event) {
	switch {
	case e.Index != 0:
	case e.Kind == history.ConnectionSent:
		o.of(reporter).meant[e.ID] = true
	case e.Kind == history.ConnectionReceived:
		o.of(e.Peer).taken[e.ID] = reporter
	}
}

func (c *connections) checkOpenings() {
	for dialer := range c.run.Honest.All() {
		d := c.openings.of(dialer)
		if len(d.meant) == 0 {
			continue // it reports no openings at all
		}
		unmeant := make([]int, len(c.run.Validators))
		for connection, receiver := range d.taken {
			if !d.meant[connection] {
				unmeant[receiver]++
			}
		}
		for receiver, count := range unmeant {
			if count > maxUnmeant {
				c.fail(absence, c.run.Now, func() *Violation {
					return violated("validator %d takes dials that validator %d gives up for its connection", receiver, dialer).
						at(0, dialer, receiver).
						line("v%d opened %d connections from v%d that v%d never did", receiver, count, dialer, dialer)
				})
			}
		}
	}
}
