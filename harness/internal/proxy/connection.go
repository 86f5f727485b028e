package proxy

// connection joins the two pipes of one TCP connection. Its flags change only
// inside pair.change.
type connection struct {
	forward, reverse *pipe // from the validator that dialed, and to it

	closed bool // by a fault
	silent bool
	// silencedBy is the link that counts it as Silent, until the dialer gives it up.
	silencedBy *link
}

// newConnection is called with the pair's gate and mu held.
func newConnection(dialer *link) *connection {
	// A connection may be accepted just as a cut closes the listener.
	c := &connection{closed: dialer.state.Cut}
	c.forward = &pipe{link: dialer, connection: c, sourceGone: make(chan struct{})}
	c.reverse = &pipe{link: dialer.back, connection: c, sourceGone: make(chan struct{})}
	c.forward.other, c.reverse.other = c.reverse, c.forward
	if !c.closed {
		dialer.dialed[c] = struct{}{}
		dialer.connectionsChanged()
		if dialer.state.Misrouted {
			dialer.count.Misrouted++
		}
	}
	return c
}

func (c *connection) dropQueues() {
	c.forward.dropQueue()
	c.reverse.dropQueue()
}

// remove takes the connection off its link. The caller holds mu.
func (c *connection) remove() {
	if dialer := c.forward.link; c.isOpen() {
		delete(dialer.dialed, c)
		dialer.connectionsChanged()
	}
}

func (c *connection) isOpen() bool {
	_, open := c.forward.link.dialed[c]
	return open
}

// givenUp notes that the dialer no longer uses the connection. The caller holds mu.
func (c *connection) givenUp() {
	if c.silencedBy != nil {
		c.silencedBy.count.Silent--
		c.silencedBy = nil
	}
}
