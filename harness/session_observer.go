package harness

import (
	"time"

	"github.com/finwhale-bft/finwhale/harness/remote"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/workloads"
)

// reopenAfter is the pause before a log whose stream broke is read again.
const reopenAfter = 50 * time.Millisecond

// observer keeps what a session's client may ask about the validators. It judges nothing.
type observer struct {
	driver     *driver
	validators []observed
	// expected holds the texts that the client has broadcast.
	expected map[string]bool
	// committed holds the slots that some honest validator has committed.
	committed  map[int]bool
	lastCommit time.Duration
}

type observed struct {
	remote.Status
	// committed holds its slots, since a restart may mark one again.
	committed map[int]bool
	// texts lists the client's messages in the order of its log.
	texts []string
}

func observe(d *driver) *observer {
	o := &observer{driver: d, validators: make([]observed, d.all.Len()), expected: map[string]bool{}, committed: map[int]bool{}}
	for node := range o.validators {
		o.validators[node] = observed{Status: remote.Status{Up: !d.absent.Has(node)}, committed: map[int]bool{}}
		o.readLog(node)
	}
	for _, m := range d.scenario.Workload.Messages {
		o.expect(m.Text)
	}
	d.cluster.Watch(o.watch)
	return o
}

func (o *observer) expect(text string) { o.expected[text] = true }

// readLog reads a log from its start each time, since a restart may have changed it.
func (o *observer) readLog(node int) {
	v := &o.validators[node]
	entry := func(e workloads.Entry) {
		if e.Index == 0 {
			v.texts = nil
		}
		if v.LogLength = e.Index + 1; o.expected[string(e.Message)] {
			v.texts = append(v.texts, string(e.Message))
		}
	}
	o.driver.cluster.Read(node, 0, entry, func(error) {
		o.driver.cluster.After(reopenAfter, func() { o.readLog(node) })
	})
}

func (o *observer) watch(e *history.Event) {
	node := e.Node
	if e.Type == history.Block {
		node = e.Author
	}
	if !o.driver.all.Has(node) {
		return
	}
	switch v := &o.validators[node]; {
	case e.Type == history.Start, e.Type == history.Exit:
		v.Up = e.Type == history.Start
	case e.Type == history.Block:
		v.Round = max(v.Round, e.Round)
	case e.Type == history.Decide && e.Digest != "":
		v.committed[e.Round] = true
		v.Commits = len(v.committed)
		if o.driver.honest.Has(node) && !o.committed[e.Round] {
			o.committed[e.Round], o.lastCommit = true, o.driver.cluster.Now()
		}
	}
}

func (o *observer) look() remote.Reply {
	r := remote.Reply{Commits: len(o.committed), SinceCommit: o.driver.cluster.Now() - o.lastCommit}
	for _, v := range o.validators {
		r.Validators = append(r.Validators, v.Status)
	}
	return r
}
