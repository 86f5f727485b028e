package harness

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/harness/remote"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/workloads"
)

// requestInterval is how often a session looks for a request.
const requestInterval = 5 * time.Millisecond

// session lets another program steer a run, by the protocol of package remote.
// Apart from readRequests, it runs on the cluster's event loop.
type session struct {
	options  Options
	replies  *json.Encoder
	requests chan remote.Request // closed after the last one
	over     chan struct{}       // closed when the run is

	driver   *driver
	observer *observer
	handles  []*nemesis.Handle
	messages []workloads.Message
	// releasedAt is when the requests ended, and every fault was told to heal.
	releasedAt time.Duration
}

func newSession(o Options) *session {
	s := &session{options: o, replies: json.NewEncoder(o.Remote), requests: make(chan remote.Request), over: make(chan struct{})}
	go s.readRequests(o.Remote)
	return s
}

func (s *session) readRequests(from io.Reader) {
	defer close(s.requests)
	for decoder := json.NewDecoder(from); ; {
		var request remote.Request
		if decoder.Decode(&request) != nil {
			return
		}
		select {
		case s.requests <- request:
		case <-s.over:
			return
		}
	}
}

// begin is called at time 0, once the nemesis and the clients have started.
func (s *session) begin(d *driver) {
	s.driver, s.observer = d, observe(d)
	s.reply(remote.Reply{})
}

// reply answers the request in hand, and waits for the next.
func (s *session) reply(r remote.Reply) {
	r.IsReply = true
	_ = s.replies.Encode(r) // if the client is gone, its requests end too
	s.driver.cluster.After(0, s.await)
}

func (s *session) await() {
	select {
	case request, more := <-s.requests:
		if !more {
			s.releasedAt = s.now()
			s.driver.nemesis.HealAll()
		} else if err := s.serve(request); err != nil {
			s.reply(remote.Reply{Invalid: err.Error()})
		}
	default:
		// The client waits in real time, so virtual time must not run ahead of it.
		if s.options.Backend == Sim {
			time.Sleep(requestInterval)
		}
		s.driver.cluster.After(requestInterval, s.await)
	}
}

// now is the time as a scenario gives it.
func (s *session) now() time.Duration { return s.driver.cluster.Now().Truncate(time.Millisecond) }

// serve either returns an error or sees to it that the request gets its reply.
func (s *session) serve(r remote.Request) error {
	if n := len(s.observer.validators); r.Node < 0 || r.Node >= n {
		return fmt.Errorf("there is no validator %d: the committee is 0 to %d", r.Node, n-1)
	}
	switch r.Action {
	case remote.Inject:
		return s.inject(r.Fault)
	case remote.Heal:
		if r.Handle < 0 || r.Handle >= len(s.handles) {
			return fmt.Errorf("no fault has the handle %d", r.Handle)
		}
		s.handles[r.Handle].Heal(func() { s.reply(remote.Reply{}) })
	case remote.Broadcast:
		return s.broadcast(workloads.Message{At: s.now(), To: r.Node, Text: r.Text})
	case remote.Look:
		s.reply(s.observer.look())
	case remote.ReadLog:
		s.reply(remote.Reply{Log: s.observer.validators[r.Node].texts})
	default:
		return fmt.Errorf("unknown action %q", r.Action)
	}
	return nil
}

func (s *session) inject(text string) error {
	fault, err := scenario.ParseFault(text)
	if err != nil {
		return err
	}
	// It is judged as a part of the scenario that will be saved, where it has healed.
	saved := fault
	if saved.Permanent() {
		saved.For = max(time.Second, 2*saved.Flap)
	}
	if saved.At += s.now() + time.Millisecond; saved.Snapshot > 0 {
		saved.Snapshot += s.now()
	}
	if err := s.options.Check(s.scenarioWith(append(s.driver.nemesis.Faults(), saved), s.messages)); err != nil {
		return err
	}
	number := len(s.handles)
	handle, err := s.driver.nemesis.Inject(fault, func() { s.reply(remote.Reply{Handle: number}) })
	if err == nil {
		s.handles = append(s.handles, handle)
	}
	return err
}

func (s *session) broadcast(m workloads.Message) error {
	messages := append(slices.Clip(s.messages), m)
	if err := s.scenarioWith(s.driver.nemesis.Faults(), messages).Validate(); err != nil {
		return err
	}
	s.messages = messages
	s.observer.expect(m.Text)
	s.driver.clients.Submit(m.To, m.Text, func(err error) {
		var r remote.Reply
		if err != nil {
			r.Unacknowledged = err.Error()
		}
		s.reply(r)
	})
	return nil
}

// scenarioWith returns the run's scenario with the steps so far. GST comes after the
// last of them, and the load goes on for as long after GST as was planned.
func (s *session) scenarioWith(faults []nemesis.Fault, messages []workloads.Message) scenario.Scenario {
	steered := *s.driver.scenario
	steered.Faults = faults
	steered.Workload.Messages = slices.Concat(steered.Workload.Messages, messages)

	gst := s.releasedAt
	if gst == 0 {
		gst = s.now()
	}
	for i := range faults {
		if !faults[i].Permanent() {
			gst = max(gst, faults[i].End(steered.Members().Size()))
		}
	}
	if gst > steered.GST {
		steered.GST, steered.Duration = gst, steered.Duration+gst-steered.GST
	}
	return steered
}
