package checks

import (
	"github.com/finwhale-bft/finwhale/checker/internal/view"
	"github.com/finwhale-bft/finwhale/history"
)

// Connections names the check that a connection joins the two validators that it
// is meant to, and that it loses no frame while it stays open.
const Connections = "connections"

type connections struct {
	findings
	run *view.Run
	// first holds the first report of each checkpoint, from either end.
	first    map[checkpoint]checksum
	compared int
	openings openings
}

// checkpoint is a place in what one validator sends on one connection.
type checkpoint struct {
	connection, frames uint64
	sender             int
}

// checksum is one end's account of a checkpoint.
type checksum struct {
	// sent says that it is the sender's.
	sent     bool
	receiver int
	digest   string
}

func newConnections(run *view.Run) property {
	c := &connections{run: run, first: map[checkpoint]checksum{}, openings: openings{}}
	run.On.Report.Add(c.report)
	run.On.Exited.Add(func(v *view.Validator, _ *history.Event) { delete(c.openings, v.ID) })
	return c
}

func (c *connections) report(v *view.Validator, e *history.Event) {
	if e.Type != history.Connection {
		return
	}
	c.openings.record(v.ID, e)
	switch e.Kind {
	case history.ConnectionSent:
		c.compare(checkpoint{e.ID, e.Index, v.ID}, checksum{true, e.Peer, e.Digest})
	case history.ConnectionReceived:
		c.compare(checkpoint{e.ID, e.Index, e.Peer}, checksum{false, v.ID, e.Digest})
	case history.ConnectionStranger:
		c.compared++
		c.fail(conflict, e.T, func() *Violation {
			return violated("validator %d sends frames to a stranger", v.ID).at(v.Round, v.ID).
				line("at %s, to a listener whose key is not in the committee", seconds(e.T))
		})
	}
}

func (c *connections) compare(at checkpoint, sum checksum) {
	other, known := c.first[at]
	if !known {
		c.first[at] = sum
		return
	}
	c.compared++
	sent, received := other, sum
	if sum.sent {
		sent, received = sum, other
	}
	switch {
	case sent.receiver != received.receiver:
		c.fail(conflict, c.run.Now, func() *Violation {
			return violated("validator %d takes validator %d for validator %d", at.sender, received.receiver, sent.receiver).
				at(0, at.sender, received.receiver).
				line("on connection %x, v%d read what v%d sent to v%d", at.connection, received.receiver, at.sender, sent.receiver)
		})
	case sent.digest != received.digest:
		c.fail(conflict, c.run.Now, func() *Violation {
			return violated("a connection from validator %d to %d loses or changes a frame and stays open", at.sender, sent.receiver).
				at(0, at.sender, sent.receiver).
				line("the first %d frames of connection %x have checksum %.16s as sent and %.16s as read", at.frames, at.connection, sent.digest, received.digest)
		})
	}
}

func (c *connections) conclude() (Status, string) {
	if c.compared == 0 {
		return Omitted, ""
	}
	c.checkOpenings()
	return Holds, "connections join the right peers, and lose no frame"
}
