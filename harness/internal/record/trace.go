// Package record turns the files of a real-time run into one history. The
// harness and each validator append to a file of their own, which costs little
// while the run is going; the files are merged when it is over.
package record

import (
	"bytes"
	"fmt"
	"time"
)

// maxLine is the longest event that is read, in bytes.
const maxLine = 64 << 20

var errLongLine = fmt.Errorf("a line is longer than the limit of %d bytes", maxLine)

// Trace is a file of events in order of time, with no header.
type Trace struct {
	Name string // whose it is, for messages
	Path string
	// Owner is the validator that writes it, or nil for the harness.
	Owner *Owner
	// Zero is the t in the file that stands for time 0. Earlier events move to 0.
	Zero time.Duration
	// Starts is how many Start events it must hold at least.
	Starts int
	// Killed allows its last line to be torn.
	Killed bool
}

// Blocks are most of a trace's bytes, and every validator repeats them. These
// marks find their parts without decoding. None can occur inside a JSON string,
// where a quote is escaped.
var (
	blockMark  = []byte(`,"type":"block","digest":"`)
	txsMark    = []byte(`,"txs":[`)
	txsEndMark = []byte("]}")
)

// blockDigest returns the digest of a block as history.Append writes it, or nil.
func blockDigest(line []byte) []byte {
	comma := bytes.IndexByte(line, ',')
	if comma < 0 || !bytes.HasPrefix(line[comma:], blockMark) {
		return nil
	}
	digest, _, _ := bytes.Cut(line[comma+len(blockMark):], []byte(`"`))
	return digest
}

// withoutTxs empties a block's list of messages, in place.
func withoutTxs(line []byte) []byte {
	if blockDigest(line) == nil || !bytes.HasSuffix(line, txsEndMark) {
		return line
	}
	at := bytes.Index(line, txsMark)
	if at < 0 {
		return line
	}
	return append(line[:at+len(txsMark)], txsEndMark...)
}
