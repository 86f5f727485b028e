package nemesis

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/committee"
)

const (
	ms        = time.Millisecond
	baseDelay = 5 * ms
	roundTime = 10 * ms
	startTime = 300 * ms
)

// fake is a cluster in virtual time. Each round, every active validator makes a
// block and sends it on every link. It panics on a call that a backend refuses.
type fake struct {
	size   int
	now    time.Duration
	timers []timer
	watch  func(*history.Event)
	events []history.Event
	calls  []string

	states       map[Link]LinkState
	counts       map[Link]LinkCount
	down, frozen committee.Set
	round        int
	disks        map[int]DiskState
	delayed      map[int]int64
	nemesis      *Nemesis

	// onDemand holds GST until HealAll. A validator that is stubborn never gives up
	// a silent connection, and one that is trusting talks to strangers.
	onDemand, stubborn, trusting bool

	idle, deaf, missTraps bool
	broken                string // the call that fails

	closed bool
	err    error
}

type timer struct {
	at time.Duration
	f  func()
}

// carryOut runs a plan to its close, or for a minute.
func (c *fake) carryOut(members committee.Committee, gst time.Duration, faults ...Fault) *fake {
	c.size, c.states, c.counts = members.Size(), map[Link]LinkState{}, map[Link]LinkCount{}
	c.disks, c.delayed = map[int]DiskState{}, map[int]int64{}
	plan := Plan{OnDemand: c.onDemand, Committee: members, Faults: faults, GST: gst, Patience: time.Second, OnError: func(err error) { c.err = err }}
	for _, link := range (&Fault{}).links(c.size, everyone(c.size), everyone(c.size)) {
		c.states[link] = LinkState{Link: link, Delay: baseDelay}
		plan.Links = append(plan.Links, c.states[link])
	}
	for _, f := range faults {
		c.down |= committee.SetOf(f.Absent(c.size)...)
	}
	plan.OnGST = func() { c.After(100*ms, func() { c.nemesis.Close(func() { c.closed = true }) }) }
	c.nemesis = Start(c, plan)
	c.After(roundTime, c.step)
	for !c.closed && c.err == nil && c.now < time.Minute {
		next := c.timers[0]
		c.now, c.timers = next.at, c.timers[1:]
		next.f()
	}
	return c
}

func (c *fake) step() {
	c.After(roundTime, c.step)
	if c.idle {
		return
	}
	c.round++
	for from := range c.size {
		if (c.down | c.frozen).Has(from) {
			continue
		}
		if c.disks[from] != (DiskState{}) {
			c.delayed[from]++
		}
		c.watch(&history.Event{T: c.now, Type: history.Block, Author: from, Round: c.round})
		for to := range c.size {
			state, count := c.states[Link{from, to}], c.counts[Link{from, to}]
			switch {
			case state.Cut:
			case state.Misrouted:
				if count.Misrouted++; c.trusting {
					count.Leaked += 100
				}
			case count.Silent > 0:
				if count.Received, count.Swallowed = count.Received+100, count.Swallowed+100; !c.stubborn {
					count.Silent = 0
				}
			case state.Hold:
				count.Received, count.Queued = count.Received+100, count.Queued+100
			default:
				count.Received, count.Delivered, count.Queued = count.Received+100, count.Delivered+100+count.Queued, 0
				count.Chunks, count.Waited = count.Chunks+1, count.Waited+state.Delay
				count.Pieces += int64(1 + min(state.Slice, 1))
				if state.Bandwidth > 0 {
					count.Waited += ms
				}
			}
			c.counts[Link{from, to}] = count
		}
	}
}

func (c *fake) Now() time.Duration             { return c.now }
func (c *fake) Watch(f func(e *history.Event)) { c.watch = f }

func (c *fake) After(d time.Duration, f func()) {
	i := slices.IndexFunc(c.timers, func(t timer) bool { return t.at > c.now+d })
	if i < 0 {
		i = len(c.timers)
	}
	c.timers = slices.Insert(c.timers, i, timer{c.now + d, f})
}

func (c *fake) Record(e *history.Event) {
	e.T = c.now
	c.events = append(c.events, *e)
}

func (c *fake) of(t history.Type) []history.Event {
	return slices.DeleteFunc(slices.Clone(c.events), func(e history.Event) bool { return e.Type != t })
}

func (c *fake) call(allowed bool, takes time.Duration, done func(error), words ...any) {
	name := strings.TrimSpace(fmt.Sprintln(words...))
	if !allowed {
		panic("a backend refuses " + name)
	}
	c.calls = append(c.calls, name)
	c.After(takes, func() {
		if name == c.broken {
			done(errors.New("broken"))
			return
		}
		done(nil)
	})
}

func (c *fake) close(link Link) {
	count := c.counts[link]
	count.Closed++
	c.counts[link] = count
}

func (c *fake) Shape(states []LinkState, done func(error)) {
	for _, state := range states {
		if count := c.counts[state.Link]; state.Silences > c.states[state.Link].Silences {
			count.Silenced, count.Silent = count.Silenced+1, 1
			c.counts[state.Link] = count
		}
		if !c.deaf {
			c.states[state.Link] = state
		}
		if state.Cut {
			c.close(state.Link)
		}
	}
	c.call(true, 0, done, "shape")
}

func (c *fake) Reset(links []Link, done func(error)) {
	for _, link := range links {
		c.close(link)
	}
	c.call(true, 0, done, "reset")
}

func (c *fake) Count(links []Link, done func([]LinkCount, error)) {
	var counts []LinkCount
	for _, link := range links {
		counts = append(counts, c.counts[link])
	}
	c.After(0, func() { done(counts, nil) })
}

func (c *fake) active(node int) bool { return !(c.down | c.frozen).Has(node) }

func (c *fake) exit(node int, kind string) {
	c.down.Add(node)
	c.frozen.Remove(node)
	delete(c.disks, node)
	delete(c.delayed, node)
	c.watch(&history.Event{T: c.now, Type: history.Exit, Node: node, Kind: kind})
}

func (c *fake) Kill(node int, done func(error)) {
	c.call(true, 0, done, "kill", node)
	c.exit(node, history.ExitPlanned)
}

func (c *fake) Stop(node int, done func(error)) {
	c.call(!c.frozen.Has(node), 0, done, "stop", node)
	c.exit(node, history.ExitPlanned)
}

func (c *fake) Start(node int, onto string, done func(error)) {
	c.call(c.down.Has(node), startTime, func(err error) { c.down.Remove(node); done(err) }, "start", node, onto)
}

func (c *fake) Pause(node int, done func(error)) {
	c.call(c.active(node), 0, done, "pause", node)
	c.frozen.Add(node)
}

func (c *fake) Resume(node int, done func(error)) {
	c.call(c.frozen.Has(node), 0, done, "resume", node)
	c.frozen.Remove(node)
}

func (c *fake) Trap(node int, point Point, _ time.Duration, done func(bool, error)) {
	c.call(c.active(node), roundTime, func(err error) { done(!c.missTraps, err) }, "trap", node, point)
}

func (c *fake) SetTimers(node int, rate float64, done func(error)) {
	c.call(c.active(node), 0, done, "timers", node, rate)
}

func (c *fake) Disk(node int, op DiskOp, done func(string, error)) {
	allowed := op == Snapshot || op == Fill && c.active(node) || op != Fill && c.down.Has(node)
	c.call(allowed, 0, func(err error) { done("done", err) }, op, node)
	if op == Fill {
		c.exit(node, history.ExitStore)
	}
}

func (c *fake) SetDisk(node int, state DiskState, done func(DiskCount, error)) {
	c.disks[node] = state
	count := DiskCount{Delayed: c.delayed[node]}
	c.call(c.active(node), 0, func(err error) { done(count, err) }, "disk", node, state)
}

func (c *fake) Overflow(node, peer int, done func(int64, error)) {
	c.call(c.active(node), 0, func(err error) { done(1000, err) }, "overflow", node, peer)
	if !c.idle {
		c.watch(&history.Event{Type: history.Disconnect, Node: node, Peer: peer, Kind: history.DisconnectQueueFull})
	}
}

func (c *fake) StartTrapped(node int, _ string, point Point, _ time.Duration, done func(bool, error)) {
	c.call(c.down.Has(node), startTime, func(err error) { c.down.Remove(node); done(!c.missTraps, err) }, "start", node, point)
}
