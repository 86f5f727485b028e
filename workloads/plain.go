package workloads

import (
	"fmt"
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
)

// maxMessages is the greatest length of Workload.Messages.
const maxMessages = 10_000

// Message is one message that a scenario spells out, beside its steady load.
type Message struct {
	At   time.Duration `json:"at,omitempty" jsonschema:"When it is sent."`
	To   int           `json:"to" jsonschema:"The validator that it is sent to."`
	Text string        `json:"text" jsonschema:"The message."`
}

// CheckMessages says what is wrong with w's Messages, for a committee of n and a
// load that lasts for duration.
func (w Workload) CheckMessages(n int, duration time.Duration) error {
	if len(w.Messages) > maxMessages {
		return fmt.Errorf("the limit is %d messages", maxMessages)
	}
	for i, m := range w.Messages {
		if err := m.check(n, duration); err != nil {
			return fmt.Errorf("message %d: %w", i, err)
		}
	}
	return nil
}

func (m Message) check(n int, duration time.Duration) error {
	switch {
	case m.To < 0 || m.To >= n:
		return fmt.Errorf("there is no validator %d; they are 0 to %d", m.To, n-1)
	case m.Text == "" || len(m.Text) > block.MaxMessage:
		return fmt.Errorf("its text has %d bytes, and must have 1 to %d", len(m.Text), block.MaxMessage)
	case m.At < 0 || m.At > duration:
		return fmt.Errorf("at is %v, and must be from 0 to the duration, %v", m.At, duration)
	}
	return nil
}

// Submit sends text to a validator of the committee, and records it like any other
// operation. It calls done, unless that is nil, with nil once the message is
// acknowledged, or with the reason why it was not.
func (c *Clients) Submit(node int, text string, done func(error)) {
	r := c.newRequest(node)
	r.plain, r.done = true, done
	r.start([]byte(text))
}

// messageID is how a log names a message.
type messageID struct {
	author int
	id     uint64
}

// plainMessage is a message without our header. Only its acknowledgment tells which
// operation it is, and a log may show it before that arrives.
type plainMessage struct {
	op        uint64 // 0 until it is acknowledged
	delivered committee.Set
}

func (r *reader) deliverPlain(e Entry) {
	if !r.honest.Has(e.Author) {
		return
	}
	id := messageID{e.Author, e.ID}
	m := r.plainMessages[id]
	m.delivered.Add(r.node)
	r.plainMessages[id] = m
	if m.op != 0 {
		r.deliver(m.op)
	}
}

func (r *request) acknowledgePlain(number uint64) {
	id := messageID{r.node, number}
	m := r.plainMessages[id]
	m.op = r.op
	r.plainMessages[id] = m
	r.ops[r.op-1].delivered = m.delivered
}
