package checker

import (
	"cmp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/historytest"
	"github.com/finwhale-bft/finwhale/history"
)

type event = history.Event

const ms = time.Millisecond

var (
	at      = historytest.At
	digest  = historytest.Digest
	payload = historytest.Payload
	op      = historytest.Op
)

// draft is a correct history of four validators and 40 rounds, for a test to edit.
type draft struct {
	history.Header
	events historytest.Events
}

func newDraft() *draft {
	cluster := historytest.Cluster{F: 1, P: 1, Rounds: 40, Load: 1}
	return &draft{cluster.Header(), cluster.Events()}
}

// lengthen replaces the events by those of a longer run.
func (d *draft) lengthen(rounds int) {
	d.events = historytest.Cluster{F: 1, P: 1, Rounds: rounds, Load: 1}.Events()
}

// vouchForLinks has the harness watch the host, and find that frames took at most longest.
func (d *draft) vouchForLinks(longest time.Duration) {
	d.HostWatched = true
	end := d.events[slices.IndexFunc(d.events, is(history.End))].T
	d.add(0, event{Type: history.Links})
	d.add(end, event{Type: history.Links, Duration: longest})
}

// add puts events at time t, after those that are there.
func (d *draft) add(t time.Duration, events ...event) {
	for _, e := range events {
		e.T = t
		d.events = append(d.events, e)
	}
}

func (d *draft) drop(match func(event) bool) { d.events = slices.DeleteFunc(d.events, match) }

func (d *draft) change(match func(event) bool, edit func(*event)) {
	for i, e := range d.events {
		if match(e) {
			edit(&d.events[i])
		}
	}
}

func is(typ history.Type) func(event) bool { return func(e event) bool { return e.Type == typ } }

func delivery(node int, index uint64) func(event) bool {
	return func(e event) bool { return e.Type == history.Deliver && e.Node == node && e.Index == index }
}

func answer(op uint64) func(event) bool {
	return func(e event) bool { return e.Type == history.OK && e.Op == op }
}

func mark(node, round int) func(event) bool {
	return func(e event) bool { return e.Type == history.Decide && e.Node == node && e.Round == round }
}

func acceptance(node, round, author int) func(event) bool {
	return func(e event) bool {
		return e.Type == history.Accept && e.Node == node && e.Digest == digest(round, author)
	}
}

func parents(round int, authors ...int) (digests []string) {
	for _, author := range authors {
		digests = append(digests, digest(round, author))
	}
	return digests
}

func (d *draft) setParents(round, author int, digests []string) {
	d.change(func(e event) bool { return e.Type == history.Block && e.Digest == digest(round, author) },
		func(e *event) { e.Parents = digests })
}

// extra has node accept one more block of round 9.
func (d *draft) extra(node, author int, digests []string) {
	d.add(at(9)+ms, event{Type: history.Block, Digest: "extra", Author: author, Round: 9, Parents: digests},
		event{Type: history.Accept, Node: node, Digest: "extra"})
}

// restart kills node after its step of the round, and starts it with what it
// had accepted from round floor on.
func (d *draft) restart(node, round, floor int) {
	d.add(at(round)+ms, event{Type: history.Exit, Node: node, Kind: history.ExitPlanned, Code: -1})
	d.add(at(round)+2*ms, event{Type: history.Start, Node: node, Round: floor})
	for r := max(floor, 1); r <= round; r++ {
		for author := range 4 {
			if r < round || author == node {
				d.add(at(round)+2*ms, event{Type: history.Accept, Node: node, Digest: digest(r, author)})
			}
		}
	}
}

func (d *draft) check(t *testing.T) Result {
	t.Helper()
	slices.SortStableFunc(d.events, func(a, b event) int { return cmp.Compare(a.T, b.T) })
	c, err := New(d.Header)
	if err != nil {
		t.Fatal(err)
	}
	for i := range d.events {
		c.Record(&d.events[i])
	}
	return c.Result()
}

// want is what an edit must do to one check: give a verdict, and say a text.
// Where that is not Fail, nothing else may fail.
type want struct {
	name    string
	verdict Verdict
	text    string
	edit    func(d *draft)
}

func (w want) isMetBy(got Check) bool {
	unwrapped := strings.ReplaceAll(got.String(), "\n    ", " ")
	return got.Verdict == w.verdict && strings.Contains(unwrapped, w.text)
}

func expect(t *testing.T, check string, cases ...want) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			d := newDraft()
			c.edit(d)
			r := d.check(t)
			if !c.isMetBy(r.Check(check)) || r.Error != "" || r.Verdict != c.verdict {
				t.Errorf("want %s %s with %q, got\n%v", check, c.verdict, c.text, r)
			}
		})
	}
}
