package block

import (
	"encoding/hex"

	"github.com/finwhale-bft/finwhale/history"
)

// Definition returns the event that defines b in a history, without its time.
func (b *Block) Definition() history.Event {
	e := history.Event{Type: history.Block, Digest: b.name, Author: b.Author, Round: b.Round}
	const width = 2 * nameBytes
	text := make([]byte, 0, 8*width)
	for i := range b.Parents {
		text = hex.AppendEncode(text, b.Parents[i].Digest[:nameBytes])
	}
	names := string(text)
	e.Parents = make([]string, len(b.Parents))
	for i := range e.Parents {
		e.Parents[i] = names[i*width : (i+1)*width]
	}
	e.Txs = make([]history.Tx, len(b.Txs))
	for i, tx := range b.Txs {
		e.Txs[i] = history.Tx{ID: tx.ID, Payload: history.Hash(tx.Payload)}
	}
	return e
}
