package workloads

import (
	"errors"
	"slices"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/core"
)

const ms = time.Millisecond

// fake is two validators with one log, in virtual time. Tests answer for them.
type fake struct {
	now      time.Duration
	timers   map[time.Duration][]func()
	events   []history.Event
	requests []sent
	streams  [2]stream
}

type sent struct {
	node    int
	key     string
	message []byte
	done    func(Answer)
}

type stream struct {
	from  uint64
	entry func(Entry)
	ended func(error)
}

func start(w Workload) (*fake, *Clients) {
	c := &fake{timers: map[time.Duration][]func(){}}
	w.Size, w.Burst, w.To = max(w.Size, MinSize), max(w.Burst, 1), []int{0}
	both := []int{0, 1}
	return c, Start(c, Setup{Workload: w, Seed: 1, Read: both, Honest: both, Level: both, Backoff: ms})
}

func (c *fake) Now() time.Duration { return c.now }

func (c *fake) After(d time.Duration, f func()) {
	at := (c.now + d + ms - 1).Truncate(ms)
	c.timers[at] = append(c.timers[at], f)
}

func (c *fake) advance(d time.Duration) {
	for end := c.now + d; c.now < end; {
		c.now += ms
		for _, f := range c.timers[c.now] {
			f()
		}
	}
}

func (c *fake) Record(e *history.Event) {
	e.T = c.now
	c.events = append(c.events, *e)
}

func (c *fake) Broadcast(node int, key string, message []byte, _ time.Duration, done func(Answer)) {
	c.requests = append(c.requests, sent{node, key, message, done})
}

func (c *fake) Read(node int, from uint64, entry func(Entry), ended func(error)) func() {
	c.streams[node] = stream{from, entry, ended}
	return func() {}
}

// deliver puts request i at index i of a validator's log.
func (c *fake) deliver(node, i int) {
	c.streams[node].entry(Entry{Index: uint64(i), Author: c.requests[i].node, ID: uint64(i), Message: c.requests[i].message})
}

func (c *fake) of(t history.Type) []history.Event {
	return slices.DeleteFunc(slices.Clone(c.events), func(e history.Event) bool { return e.Type != t })
}

func TestTheRateHoldsWithoutAnswers(t *testing.T) {
	g := NewWithT(t)
	for _, rate := range []int{3, 200, 10_000} {
		c, clients := start(Workload{Rate: rate})
		c.advance(time.Second)
		clients.Stop()
		c.advance(time.Second)
		g.Expect(c.requests).To(HaveLen(rate))
		payloads := map[string]bool{}
		for _, e := range c.of(history.Invoke) {
			payloads[e.Payload] = true
		}
		g.Expect(payloads).To(HaveLen(rate))
	}
}

func TestBurstsOfMixedSizes(t *testing.T) {
	g := NewWithT(t)
	c, _ := start(Workload{Rate: 1000, Burst: 250, Size: 20, MaxSize: 5000})
	c.advance(time.Second)
	bursts, sizes := map[time.Duration]int{}, []int{}
	for i, e := range c.of(history.Invoke) {
		bursts[e.T]++
		sizes = append(sizes, len(c.requests[i].message))
	}
	g.Expect(bursts).To(And(HaveLen(4), HaveEach(250)))
	g.Expect([]int{slices.Min(sizes), slices.Max(sizes)}).To(Equal([]int{20, 5000}))
}

func TestARetryRepeatsKeyAndMessage(t *testing.T) {
	g := NewWithT(t)
	c, clients := start(Workload{Rate: 1, Retries: 2})
	c.advance(500 * ms)
	for i, answer := range []history.Type{history.Info, history.Fail, history.Info} {
		g.Expect(clients.Status().InFlight).To(Equal(1))
		c.requests[i].done(Answer{Type: answer})
		c.advance(ms)
	}
	g.Expect(c.requests).To(And(HaveLen(3), HaveEach(Satisfy(func(r sent) bool {
		return r.key == c.requests[0].key && slices.Equal(r.message, c.requests[0].message)
	}))))
	g.Expect(c.of(history.Invoke)).To(HaveEach(HaveField("Op", uint64(1))))
	g.Expect(clients.Status().InFlight).To(BeZero())
}

func TestAnAcknowledgedMessageIsOwedUntilAllDeliverIt(t *testing.T) {
	g := NewWithT(t)
	c, clients := start(Workload{Rate: 1000})
	c.advance(2 * ms)
	c.requests[0].done(Answer{Type: history.OK})
	c.deliver(0, 0)
	g.Expect(clients.Status()).To(And(HaveField("Owed", 1), HaveField("Level", false)))
	c.deliver(1, 0)
	c.deliver(0, 1)
	c.deliver(1, 1)
	c.requests[1].done(Answer{Type: history.OK}) // the answer may come last
	g.Expect(clients.Status()).To(And(HaveField("Owed", 0), HaveField("Level", true)))
}

func TestAReaderReadsTheEndOfTheLogAgain(t *testing.T) {
	g := NewWithT(t)
	c, clients := start(Workload{Rate: 1000})
	c.advance(100 * ms)
	for i := range 100 {
		c.deliver(0, i)
		c.deliver(1, i)
	}
	c.streams[1].ended(errors.New("killed"))
	c.advance(ms)
	g.Expect(c.streams[1].from).To(BeEquivalentTo(100 - reread))
	for i := 100 - reread; i < 100; i++ {
		g.Expect(clients.Status().Level).To(BeFalse())
		c.deliver(1, i)
	}
	g.Expect(clients.Status().Level).To(BeTrue())
	g.Expect(c.of(history.Deliver)).To(HaveLen(200 + reread))
}

func TestAReadSeesTheLastWriteInTheLog(t *testing.T) {
	g := NewWithT(t)
	c, _ := start(Workload{Kind: Register, Rate: 1000, Keys: 2})
	c.advance(50 * ms)
	for i := range 50 {
		c.deliver(1, i)
	}
	g.Expect(c.of(history.Return)).To(BeEmpty(), "validator 1 took none of the calls")
	values := map[string]string{}
	for i, call := range c.of(history.Call) {
		c.deliver(0, i)
		want := values[call.Key]
		if call.Kind == "write" {
			values[call.Key], want = call.Value, ""
		}
		g.Expect(c.of(history.Return)[i]).To(And(HaveField("Op", call.Op), HaveField("Value", want)))
	}
	g.Expect(values).To(HaveLen(2))
}

func TestMessagesAndKeysAtTheirLimits(t *testing.T) {
	g := NewWithT(t)
	c, clients := start(Workload{Rate: 500, AtLimits: true})
	c.advance(time.Second)
	sizes, keys := map[int]int{}, map[string]bool{}
	for i, r := range c.requests {
		g.Expect(r.key).To(HaveLen(core.MaxKey))
		sizes[len(r.message)]++
		keys[r.key] = true
		r.done(Answer{Type: history.OK, ID: uint64(i)})
		c.deliver(0, i)
		c.deliver(1, i)
	}
	g.Expect(keys).To(HaveLen(500))
	g.Expect(sizes).To(And(HaveLen(3), HaveKey(1), HaveKey(block.MaxMessage)))
	g.Expect(clients.Status().Owed).To(BeZero())
}

func TestTheMeanAndLargestSizeAreThoseOfWhatIsSent(t *testing.T) {
	g := NewWithT(t)
	for _, w := range []Workload{{Size: 100}, {Size: 16, MaxSize: 17}, {Size: 20, MaxSize: 5000}, {Size: 64, MaxSize: 999, AtLimits: true}} {
		w.Rate = 20_000
		c, _ := start(w)
		c.advance(time.Second)
		total, largest := 0, 0
		for _, r := range c.requests {
			total, largest = total+len(r.message), max(largest, len(r.message))
		}
		g.Expect(total/len(c.requests)).To(BeNumerically("~", w.MeanSize(), w.MeanSize()/10), "%+v", w)
		g.Expect(largest).To(Equal(w.LargestSize()), "%+v", w)
	}
}

func TestEqualTextsAreOwedApart(t *testing.T) {
	g := NewWithT(t)
	c, clients := start(Workload{Rate: 1, Messages: []Message{{At: ms, To: 1, Text: "hello"}}})
	c.advance(ms)
	var outcomes []error
	for range 2 {
		clients.Submit(1, "hello", func(err error) { outcomes = append(outcomes, err) })
	}
	g.Expect(string(c.requests[0].message)).To(Equal("hello"))
	c.deliver(0, 0) // before its acknowledgment
	c.requests[0].done(Answer{Type: history.OK, ID: 0})
	c.requests[1].done(Answer{Type: history.OK, ID: 1})
	c.requests[2].done(Answer{Type: history.Fail, Detail: "full"})
	g.Expect(outcomes).To(HaveExactElements(Succeed(), MatchError(ContainSubstring("refused: full"))))
	g.Expect(clients.Status().Owed).To(Equal(2))
	c.deliver(1, 0)
	c.deliver(1, 1)
	g.Expect(clients.Status().Owed).To(Equal(1))
	c.deliver(0, 1)
	g.Expect(clients.Status().Owed).To(BeZero())
}

func TestAWrongMessageIsNamed(t *testing.T) {
	for want, m := range map[string]Message{
		"no validator 4": {To: 4, Text: "x"},
		"has 0 bytes":    {},
		"at is 2s":       {At: 2 * time.Second, Text: "x"},
	} {
		err := Workload{Messages: []Message{{Text: "fine"}, m}}.CheckMessages(4, time.Second)
		NewWithT(t).Expect(err).To(MatchError(And(HavePrefix("message 1:"), ContainSubstring(want))))
	}
}
