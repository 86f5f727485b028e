package core

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/limits"
)

// MaxKey is the most bytes in the key of a submission.
const MaxKey = 128

// The refusals of Submit. The first two pass, so a client may retry.
var (
	ErrOverloaded = errors.New("too many messages wait for a block; retry later")
	ErrNotJoined  = errors.New("the validator is still catching up with its peers; retry later")
	ErrKeyReused  = errors.New("the key was used for a different message")
	ErrTooLarge   = errors.New("over a size limit")
)

// Submission is a message from a client.
type Submission struct {
	// Key, if set, makes a retry safe: the same key gets the same id, once.
	Key     string
	Payload []byte
}

// mempool is the acknowledged messages that are not in a block yet.
type mempool struct {
	txs   []block.Tx
	bytes int
	// receipts is this step's, which the archive does not have yet.
	receipts map[string]Receipt
}

func (m *mempool) add(tx block.Tx) {
	m.txs = append(m.txs, tx)
	m.bytes += len(tx.Payload)
}

// nextMessages returns the oldest messages that fit in a block. The first always does.
func (c *Core) nextMessages() []block.Tx {
	txs, size := c.mempool.txs, 0
	for n, tx := range txs {
		size += len(tx.Payload)
		switch {
		case n == c.Limits.BlockMessages:
			c.reached(limits.BlockMessages)
			return txs[:n:n]
		case n > 0 && size > c.Limits.BlockBytes:
			c.reached(limits.BlockBytes)
			return txs[:n:n]
		}
	}
	return slices.Clip(txs)
}

// take removes the oldest n messages and returns the id of the last.
func (m *mempool) take(n int) uint64 {
	last := m.txs[n-1].ID
	for _, tx := range m.txs[:n] {
		m.bytes -= len(tx.Payload)
	}
	// A Propose hook may still hold the old slice.
	m.txs = append([]block.Tx(nil), m.txs[n:]...)
	return last
}

// Submit implements Machine. A message is durable before it is acknowledged.
func (c *Core) Submit(messages []Submission) ([]uint64, error) {
	c.open()
	w, m := &c.out.Writes, &c.mempool
	submitted, receipts := len(w.Submitted), len(w.Receipts)
	ids, err := c.number(messages)
	if err == nil && len(w.Submitted) > submitted {
		err = c.room(w.Submitted[submitted:])
	}
	if err != nil {
		for _, r := range w.Receipts[receipts:] {
			delete(m.receipts, r.Key)
		}
		w.Submitted, w.Receipts = w.Submitted[:submitted], w.Receipts[:receipts]
		return nil, err
	}
	for _, tx := range w.Submitted[submitted:] {
		m.add(tx)
		c.state.Submitted = tx.ID
		w.State, w.Sync = &c.state, true
	}
	return ids, nil
}

// number finds or assigns each message's id, and adds the new ones to the writes.
func (c *Core) number(messages []Submission) ([]uint64, error) {
	w, last := &c.out.Writes, c.state.Submitted
	ids := make([]uint64, len(messages))
	for i, s := range messages {
		if len(s.Payload) > block.MaxMessage || len(s.Key) > MaxKey {
			return nil, fmt.Errorf("message %d is %w: %d bytes for a payload, %d for a key", i, ErrTooLarge, block.MaxMessage, MaxKey)
		}
		if s.Key != "" {
			hash := sha256.Sum256(s.Payload)
			if r, ok := c.receipt(s.Key); ok {
				if r.Hash != hash {
					return nil, fmt.Errorf("message %d: %w", i, ErrKeyReused)
				}
				ids[i] = r.ID
				continue
			}
			if c.mempool.receipts == nil {
				c.mempool.receipts = map[string]Receipt{}
			}
			r := Receipt{Key: s.Key, ID: last + 1, Hash: hash}
			c.mempool.receipts[s.Key], w.Receipts = r, append(w.Receipts, r)
		}
		last++
		ids[i], w.Submitted = last, append(w.Submitted, block.Tx{ID: last, Payload: s.Payload})
	}
	return ids, nil
}

func (c *Core) receipt(key string) (Receipt, bool) {
	if r, ok := c.mempool.receipts[key]; ok {
		return r, true
	}
	return c.archive.Receipt(key)
}

func (c *Core) room(txs []block.Tx) error {
	if !c.joined() {
		return ErrNotJoined
	}
	size := c.mempool.bytes
	for _, tx := range txs {
		size += len(tx.Payload)
	}
	switch {
	case len(c.mempool.txs)+len(txs) > c.Limits.MempoolMessages:
		c.reached(limits.MempoolMessages)
		return ErrOverloaded
	case size > c.Limits.MempoolBytes:
		c.reached(limits.MempoolBytes)
		return ErrOverloaded
	}
	return nil
}
