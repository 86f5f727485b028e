package workloads

import (
	"math/rand/v2"
	"time"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/committee"
)

// Setup places a workload in a run. The workload has all its defaults.
type Setup struct {
	Workload
	Seed uint64
	// Read lists the validators whose logs are read.
	Read []int
	// Honest lists those whose acknowledgments must be honored, and Level those
	// of Read whose logs must catch up. Level includes Honest.
	Honest, Level []int
	// Backoff is the pause before a client tries a request or a stream again.
	Backoff time.Duration
}

// Clients are the writers and readers of one run. They run on the cluster's
// event loop.
type Clients struct {
	cluster Cluster
	setup   Setup
	source  rand.PCG
	rng     *rand.Rand
	event   history.Event
	tick    func()

	ops     []op // by Op-1
	readers []reader
	honest  committee.Set
	stopped bool

	steady        int // messages of the steady load so far
	plainMessages map[messageID]plainMessage

	inFlight  int
	owed      int // messages that an honest validator acknowledged and one has yet to deliver
	acked     int
	lastDuty  time.Duration
	highWater uint64 // the longest honest log so far
}

// op is what the clients remember of an operation.
type op struct {
	delivered committee.Set // by the honest validators
	node      uint8
	owed      bool
	returned  bool
}

// streamLoad keeps the clients' random numbers apart from others of one seed.
const streamLoad = 0x6c6f6164

// Start opens the readers and begins to send. Call it at time 0.
func Start(cluster Cluster, setup Setup) *Clients {
	c := &Clients{cluster: cluster, setup: setup, ops: make([]op, 0, 32), readers: make([]reader, len(setup.Read))}
	c.plainMessages = map[messageID]plainMessage{}
	c.source.Seed(setup.Seed, streamLoad)
	c.rng = rand.New(&c.source)
	c.honest = committee.SetOf(setup.Honest...)
	for i, node := range setup.Read {
		c.readers[i].start(c, node)
	}
	c.tick = c.sendDue
	c.sendDue()
	for _, m := range setup.Messages {
		cluster.After(m.At, func() { c.Submit(m.To, m.Text, nil) })
	}
	return c
}

// Stop ends the load. Requests in flight are still answered, and readers go on.
func (c *Clients) Stop() { c.stopped = true }

// Status is how far the cluster has met the clients' demands.
type Status struct {
	Sent, Acknowledged int
	// InFlight counts the requests that still wait for an answer.
	InFlight int
	// Owed counts the messages that an honest validator acknowledged and that
	// some honest validator has not delivered.
	Owed int
	// Level says that the logs of Setup.Level have been read to one length, and
	// that no honest log was ever longer.
	Level bool
	// LastDuty is when an obligation last arose: an honest validator
	// acknowledged a message, or was the first to deliver one.
	LastDuty time.Duration
}

// Status returns the state of the clients now.
func (c *Clients) Status() Status {
	level := true
	for i := range c.readers {
		if r := &c.readers[i]; r.mustLevel && r.next != c.highWater {
			level = false
		}
	}
	return Status{Sent: len(c.ops), Acknowledged: c.acked, InFlight: c.inFlight, Owed: c.owed, Level: level, LastDuty: c.lastDuty}
}

func (c *Clients) record(e history.Event) {
	c.event = e
	c.cluster.Record(&c.event)
}
