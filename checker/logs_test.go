package checker

import (
	"fmt"
	"testing"

	"github.com/finwhale-bft/finwhale/history"
)

func swap(d *draft, node int, i, j uint64) {
	d.change(func(e event) bool { return delivery(node, i)(e) || delivery(node, j)(e) },
		func(e *event) { e.Index = i + j - e.Index })
}

func TestTotalOrder(t *testing.T) {
	expect(t, TotalOrder,
		want{"swap", Fail, "validators 0 and 2 deliver", func(d *draft) { swap(d, 2, 9, 10) }},
		want{"swap by the first reader", Fail, "opposite orders", func(d *draft) { swap(d, 0, 3, 30) }},
		want{"swap behind a gap", Fail, "opposite orders", func(d *draft) {
			swap(d, 2, 9, 10)
			d.change(func(e event) bool { return e.Type == history.Deliver && e.Node == 2 }, func(e *event) { e.Index += 1 << 60 })
		}},
		want{"swap by a faulty validator", Pass, "", func(d *draft) { swap(d, 2, 9, 10); d.Faulty = []int{2} }},
		want{"entries read out of order", Pass, "", func(d *draft) {
			d.change(delivery(1, 3), func(e *event) { e.T += 300 * ms })
		}},
		want{"the witness gives the faults", Fail, "faults then: partition {0,1} | {2,3} since 0.010s; v3 equivocator", func(d *draft) {
			swap(d, 2, 9, 10)
			d.add(0, event{Type: history.Plan, Kind: history.PlanBehavior, Node: 3, Detail: "equivocator"})
			d.add(ms, event{Type: history.Inject, Fault: 1, Kind: "delay"}, event{Type: history.Heal, Fault: 1})
			d.add(10*ms, event{Type: history.Inject, Kind: "partition", Detail: "{0,1} | {2,3}"})
		}},
		want{"and the first cause", Fail, "first cause: slot 2, v0 committed", func(d *draft) {
			swap(d, 2, 9, 10)
			d.change(mark(2, 2), func(e *event) { e.Rule, e.Digest = history.DirectSkip, "" })
		}},
	)
}

func TestIntegrity(t *testing.T) {
	retry := event{Type: history.Invoke, Op: op(1, 5), Node: 1, Payload: payload(1, 5)}
	answerWith := func(d *draft, typ history.Type) { d.change(answer(op(1, 5)), func(e *event) { e.Type = typ }) }
	expect(t, Integrity,
		want{"delivered again", Fail, "at index 0 and at index 900", func(d *draft) {
			d.add(at(39), event{Type: history.Deliver, Node: 2, Index: 900, Author: 1, ID: 1, Payload: payload(1, 1)})
		}},
		want{"changed on a second read", Fail, "second read", func(d *draft) {
			d.add(at(39), event{Type: history.Deliver, Node: 2, Index: 7, Author: 1, ID: 1, Payload: payload(1, 1)})
		}},
		want{"two payloads delivered", Fail, "two payloads", func(d *draft) {
			d.change(delivery(2, 7), func(e *event) { e.Payload = "other" })
		}},
		want{"two payloads acknowledged", Fail, "v1 acknowledges other", func(d *draft) {
			d.add(at(5)+ms, event{Type: history.Invoke, Op: 1, Node: 1, Payload: "other"}, event{Type: history.OK, Op: 1, Node: 1, ID: 5})
		}},
		want{"never submitted", Fail, "never submitted", func(d *draft) { d.drop(func(e event) bool { return e.Op == op(1, 5) }) }},
		want{"submitted only later", Fail, "never submitted", func(d *draft) {
			d.change(func(e event) bool { return e.Op == op(1, 5) }, func(e *event) { e.T = at(30) })
		}},
		want{"refused", Fail, "refused it", func(d *draft) { answerWith(d, history.Fail) }},
		want{"outcome unknown", Pass, "", func(d *draft) { answerWith(d, history.Info) }},
		want{"unknown, then refused on a retry", Pass, "", func(d *draft) {
			answerWith(d, history.Info)
			d.add(at(6), retry, event{Type: history.Fail, Op: retry.Op, Node: 1})
		}},
		want{"retry gets the same id", Pass, "", func(d *draft) {
			d.add(at(20), retry, event{Type: history.OK, Op: retry.Op, Node: 1, ID: 5})
		}},
		want{"retry with another validator", Pass, "", func(d *draft) {
			d.add(at(20), event{Type: history.Invoke, Op: retry.Op, Node: 2, Payload: retry.Payload}, event{Type: history.Fail, Op: retry.Op, Node: 2})
		}},
		want{"retry gets a second id", Fail, "second id", func(d *draft) {
			d.add(at(6), retry, event{Type: history.OK, Op: retry.Op, Node: 1, ID: 99})
		}},
		want{"a lost answer hides the first id", Fail, "under two ids", func(d *draft) {
			answerWith(d, history.Info)
			d.add(at(6), retry, event{Type: history.OK, Op: retry.Op, Node: 1, ID: 99})
		}},
		want{"a faulty author needs no client", Pass, "", func(d *draft) {
			d.Faulty = []int{1}
			d.drop(func(e event) bool { return e.Op == op(1, 5) })
		}},
	)
}

func stopDelivering(d *draft, node int, from uint64) {
	d.drop(func(e event) bool { return e.Type == history.Deliver && e.Node == node && e.Index >= from })
}

func TestAgreement(t *testing.T) {
	expect(t, Agreement,
		want{"due", Fail, "validator 3 never delivers", func(d *draft) { stopDelivering(d, 3, 20) }},
		want{"a gap", Fail, "gap at index 20", func(d *draft) { d.drop(delivery(3, 20)) }},
		want{"not yet due", Pass, "", func(d *draft) {
			stopDelivering(d, 3, 140)
			d.drop(func(e event) bool { return e.Type == history.OK && e.ID > 30 })
		}},
		want{"nothing delivered", Inconclusive, "", func(d *draft) { d.drop(is(history.Deliver)); d.GraceMS = 5000 }},
	)
}

func TestValidity(t *testing.T) {
	lose := func(d *draft, round int) {
		d.add(at(round), event{Type: history.Invoke, Op: 1, Node: 1, Payload: "lost"}, event{Type: history.OK, Op: 1, Node: 1, ID: 99})
	}
	expect(t, Validity,
		want{"due", Fail, "0 of 4 honest logs", func(d *draft) { lose(d, 30) }},
		want{"not yet due", Inconclusive, "not yet due", func(d *draft) { lose(d, 31) }},
		want{"not due until after GST", Inconclusive, "not yet due", func(d *draft) {
			lose(d, 5)
			d.change(is(history.GST), func(e *event) { e.T = at(31) })
		}},
		want{"acknowledged by a faulty validator", Pass, "", func(d *draft) { lose(d, 5); d.Faulty = []int{1} }},
		want{"nothing acknowledged", Inconclusive, "no acknowledged", func(d *draft) { d.drop(is(history.OK)) }},
		want{"next to nothing acknowledged", Inconclusive, "only 3 of 148", func(d *draft) {
			d.change(func(e event) bool { return e.Type == history.OK && (e.Node != 0 || e.ID > 3) }, func(e *event) { e.Type = history.Info })
		}},
		want{"lost events", Inconclusive, "missing events", func(d *draft) { lose(d, 5); d.add(at(39), event{Type: history.Lost}) }},
	)
}

func TestLogsFollowCommits(t *testing.T) {
	expect(t, Decisions,
		want{"all order a commit in the same wrong way", Fail, "not the ordering", func(d *draft) {
			for node := range 4 {
				swap(d, node, 9, 10)
			}
		}},
		want{"delivery without a mark", Fail, "has not committed", func(d *draft) { d.drop(mark(2, 38)) }},
		want{"all drop the end of the log", Fail, "no log holds", func(d *draft) {
			d.drop(func(e event) bool { return e.Type == history.Deliver && e.Index >= 20 })
		}},
	)
}

// access adds a register operation on validator 0 that returns at to, unless that is 0.
func access(d *draft, id uint64, kind, value string, from, to int) {
	call := event{Type: history.Call, Op: id, Kind: kind, Key: "k", Value: value}
	d.add(at(from), call, event{Type: history.Invoke, Op: id, Payload: "p"})
	if to > 0 {
		d.add(at(to)-1, event{Type: history.Return, Op: id, Value: value})
	}
}

func TestLinearizability(t *testing.T) {
	expect(t, Linearizability,
		want{"concurrent", Pass, "", func(d *draft) {
			access(d, 1, "write", "a", 1, 9)
			access(d, 2, "read", "", 2, 3)
			access(d, 3, "read", "a", 4, 5)
		}},
		want{"stale read", Fail, "it holds \"b\", then:\n  op 3 on v0 reads \"a\"", func(d *draft) {
			access(d, 1, "write", "a", 1, 2)
			access(d, 2, "write", "b", 3, 4)
			access(d, 3, "read", "a", 5, 6)
		}},
		want{"a write with no return lands late", Pass, "", func(d *draft) {
			access(d, 1, "write", "a", 1, 0)
			access(d, 2, "write", "b", 3, 4)
			access(d, 3, "read", "a", 5, 6)
		}},
		want{"a refused write is read", Fail, "op 3", func(d *draft) {
			access(d, 1, "write", "a", 1, 0)
			d.add(at(2), event{Type: history.Fail, Op: 1})
			access(d, 3, "read", "a", 5, 6)
		}},
		want{"nothing returned", Inconclusive, "", func(d *draft) { access(d, 1, "write", "a", 1, 0) }},
		want{"a stale read among operations that all overlap", Fail, `op 3 on v0 reads "a"`, func(d *draft) {
			access(d, 1, "write", "a", 1, 2)
			access(d, 2, "write", "b", 3, 4)
			for id := range uint64(200) {
				access(d, 1e6+id, "write", fmt.Sprint(id), 3, 30)
				access(d, 2e6+id, "read", fmt.Sprint(id), 3, 30)
			}
			access(d, 3, "read", "a", 5, 30)
		}},
		want{"too concurrent to search, but explained by the log", Pass, "", func(d *draft) {
			for id := uint64(36); id >= 1; id-- {
				d.add(0, event{Type: history.Call, Op: op(3, id), Node: 3, Kind: "write", Key: "k", Value: payload(3, id)})
				d.add(at(39), event{Type: history.Return, Op: op(3, id), Node: 3})
			}
			d.add(at(40), event{Type: history.Call, Op: 1, Kind: "read", Key: "k"}, event{Type: history.Return, Op: 1, Value: payload(3, 36)})
		}},
	)
}

func TestAWrongAnswerFailsValidity(t *testing.T) {
	answered := func(typ history.Type, kind string, faulty ...int) func(*draft) {
		return func(d *draft) {
			d.Faulty = faulty
			d.add(at(5), event{Type: history.Invoke, Op: 9999, Node: 3, Payload: "p"}, event{Type: typ, Op: 9999, Node: 3, Kind: kind})
		}
	}
	expect(t, Validity,
		want{"refused for now", Pass, "", answered(history.Fail, "")},
		want{"refused for good", Fail, "validator 3 refuses a valid message", answered(history.Fail, history.WrongAnswer)},
		want{"a malformed answer", Fail, "in the form of the API", answered(history.Info, history.WrongAnswer)},
		want{"by a faulty validator", Pass, "", answered(history.Fail, history.WrongAnswer, 3)},
	)
}
