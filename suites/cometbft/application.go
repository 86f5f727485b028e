package main

import (
	"context"
	"errors"
	"hash/crc32"
	"sync"

	abci "github.com/cometbft/cometbft/abci/types"
)

var (
	errKeyReused = errors.New("a key was used for another message")
	errIDsTaken  = errors.New("the ids of these messages were taken; retry")
)

// application turns CometBFT's blocks into the log. It stores nothing: it reports
// height 0 at each start, so CometBFT replays its blocks, which it has synced.
type application struct {
	abci.BaseApplication
	log      *deliveryLog
	receipts map[receiptKey]receipt
	ids      map[batchName]bool // of each delivered message, as a batch of one

	mu      sync.Mutex
	waiting map[batchName]chan outcome
}

type receiptKey struct {
	author uint8
	key    string
}

type receipt struct {
	id       uint64
	checksum uint32
}

// outcome is what became of a committed batch.
type outcome struct {
	ids []uint64
	err error
}

func newApplication(log *deliveryLog) *application {
	return &application{log: log, receipts: map[receiptKey]receipt{}, ids: map[batchName]bool{}, waiting: map[batchName]chan outcome{}}
}

// await returns a channel that gets the outcome of a batch, until forget is called.
func (a *application) await(name batchName) (committed <-chan outcome, forget func()) {
	a.mu.Lock()
	defer a.mu.Unlock()
	channel := make(chan outcome, 1)
	a.waiting[name] = channel
	return channel, func() {
		a.mu.Lock()
		defer a.mu.Unlock()
		delete(a.waiting, name)
	}
}

// FinalizeBlock runs once the block is on disk.
func (a *application) FinalizeBlock(_ context.Context, block *abci.RequestFinalizeBlock) (*abci.ResponseFinalizeBlock, error) {
	response := &abci.ResponseFinalizeBlock{}
	for _, tx := range block.Txs {
		response.TxResults = append(response.TxResults, &abci.ExecTxResult{})
		if b, ok := decodeBatch(tx); ok {
			a.answer(b.batchName, a.deliver(b))
		}
	}
	return response, a.log.publish()
}

func (a *application) answer(name batchName, result outcome) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if channel := a.waiting[name]; channel != nil {
		channel <- result
		delete(a.waiting, name)
	}
}

// deliver appends all of a batch or none of it. A message whose key is known is a
// retry, and keeps the id that it got first.
func (a *application) deliver(b batch) outcome {
	ids := make([]uint64, len(b.messages))
	fresh := map[receiptKey]receipt{}
	for i, m := range b.messages {
		key, own := receiptKey{b.author, m.Key}, receipt{b.firstID + uint64(i), crc32.ChecksumIEEE(m.Payload)}
		first, known := a.receipts[key]
		if !known {
			first, known = fresh[key]
		}
		switch {
		case known && first.checksum != own.checksum:
			return outcome{err: errKeyReused}
		case known:
			ids[i] = first.id
		case a.ids[batchName{b.author, own.id}]:
			return outcome{err: errIDsTaken}
		default:
			if ids[i] = own.id; m.Key != "" {
				fresh[key] = own
			}
		}
	}
	for key, r := range fresh {
		a.receipts[key] = r
	}
	for i, m := range b.messages {
		if name := (batchName{b.author, ids[i]}); !a.ids[name] {
			a.ids[name] = true
			a.log.append(b.author, ids[i], m.Payload)
		}
	}
	return outcome{ids: ids}
}
