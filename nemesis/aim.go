package nemesis

import (
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/history"
)

// progress is what the validators' events have shown, for the faults that are
// aimed by them.
type progress struct {
	round    int           // the highest with a block that is not Byzantine
	advanced time.Duration // when that round began
	created  []int         // each validator's highest round
	waiters  []*waiter
}

// waiter is a fault that waits for a round, or for one of nodes to pass point.
type waiter struct {
	round int
	point Point
	nodes []int
	done  func(ok bool)
}

func (n *Nemesis) startWatching() {
	n.seen.created = make([]int, n.size)
	n.cluster.Watch(func(e *history.Event) {
		switch e.Type {
		case history.Block:
			n.sawBlock(e.Author, e.Round)
		case history.Decide:
			if e.Digest != "" {
				n.wake(Committed, e.Node)
			}
		case history.Exit:
			n.processes[e.Node].exited(e)
		case history.Disconnect:
			if e.Kind == history.DisconnectQueueFull {
				n.network.overflows[Link{e.Node, e.Peer}]++
			}
		}
	})
}

func (n *Nemesis) sawBlock(author, round int) {
	l := &n.seen
	if author < 0 || author >= n.size || round <= l.created[author] {
		return
	}
	l.created[author] = round
	if round > l.round && !slices.Contains(n.plan.Byzantine, author) {
		l.round, l.advanced = round, n.cluster.Now()
	}
	n.wake(BlockCreated, author)
}

// wake lets the waiters go on whose round has come or whose point node passed.
func (n *Nemesis) wake(point Point, node int) {
	for i := 0; i < len(n.seen.waiters); {
		w := n.seen.waiters[i]
		if w.point == point && slices.Contains(w.nodes, node) || w.point == "" && w.round <= n.seen.round {
			n.seen.waiters = slices.Delete(n.seen.waiters, i, i+1)
			n.cluster.After(0, func() { w.done(true) })
			continue
		}
		i++
	}
}

// awaitRound waits for a block of round for as long as rounds keep coming.
func (n *Nemesis) awaitRound(round int, done func(reached bool)) {
	if round <= n.seen.round {
		done(true)
		return
	}
	n.await(&waiter{round: round, done: done})
}

func (n *Nemesis) awaitPoint(point Point, nodes []int, done func(passed bool)) {
	n.await(&waiter{point: point, nodes: nodes, done: done})
}

func (n *Nemesis) await(w *waiter) {
	n.seen.waiters = append(n.seen.waiters, w)
	var giveUp func()
	giveUp = func() {
		i := slices.Index(n.seen.waiters, w)
		if i < 0 {
			return
		}
		if left := n.seen.advanced + n.plan.Patience - n.cluster.Now(); w.point == "" && left > 0 {
			n.cluster.After(left, giveUp)
			return
		}
		n.seen.waiters = slices.Delete(n.seen.waiters, i, i+1)
		w.done(false)
	}
	n.cluster.After(n.patience(), giveUp)
}

// patience is how long a wait that starts now may take. Until GST other faults
// may keep anything from happening.
func (n *Nemesis) patience() time.Duration {
	return max(n.plan.GST-n.cluster.Now(), 0) + n.plan.Patience
}

// choose returns the validators that nodes stands for now. Any avoids those
// that are down, and a lone sender when a receiver is chosen.
func (n *Nemesis) choose(nodes Nodes, senders []int) []int {
	switch {
	case nodes.is(NextLeader):
		return []int{n.plan.Committee.Leader(n.seen.round + 1)}
	case nodes.is(Any):
		candidates := slices.DeleteFunc(everyone(n.size), func(node int) bool {
			p := &n.processes[node]
			return !p.active() || p.down > 0 || len(senders) == 1 && senders[0] == node
		})
		if len(candidates) == 0 {
			candidates = everyone(n.size)
		}
		return []int{candidates[n.rng.IntN(len(candidates))]}
	}
	return nodes.fixed(n.size, 0)
}
