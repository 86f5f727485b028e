package wire

import (
	"encoding/binary"

	"github.com/finwhale-bft/finwhale/node/block"
)

// Bulk turns a request into one for many blocks, answered in several frames:
//
//   - A Sync asks for the rounds up to Until. The last Page has the sender's Have,
//     and More if the answer was cut short.
//   - A Fetch also asks for the ancestors of Refs that are newer than Have. The
//     Replies have them from the top down.
//
// It travels in a frame's data field, which the first release reads past in all
// but a Note. That is the whole negotiation: the asker offers a Bulk, a peer that
// knows it echoes its ID, and any other answers the plain request.
type Bulk struct {
	// ID ties the frames of an answer to their request.
	ID uint32
	// Until, Blocks and Bytes are the request's terms. The answer ends once it has
	// that many blocks, or that many bytes besides its largest block.
	Until, Blocks, Bytes int
	// Last marks the final frame of an answer.
	Last bool
}

// A Bulk is encoded as
//
//	version:1 last:1 id:4 until:8 blocks:4 bytes:4
const (
	bulkVersion = 1
	bulkSize    = 1 + 1 + 4 + 8 + 4 + 4
)

func (m *Message) hasBulk() bool { return m.Bulk != nil && m.Kind != Note }

func (m *Message) dataSize() int {
	if m.hasBulk() {
		return bulkSize
	}
	return len(m.Data)
}

// data returns the contents of m's data field.
func (m *Message) data() []byte {
	if !m.hasBulk() {
		return m.Data
	}
	out := append(make([]byte, 0, bulkSize), bulkVersion, 0)
	if m.Bulk.Last {
		out[1] = 1
	}
	out = binary.BigEndian.AppendUint32(out, m.Bulk.ID)
	out = binary.BigEndian.AppendUint64(out, uint64(m.Bulk.Until))
	out = binary.BigEndian.AppendUint32(out, uint32(m.Bulk.Blocks))
	return binary.BigEndian.AppendUint32(out, uint32(m.Bulk.Bytes))
}

// decodeBulk returns nil for any other data, so that a later release can offer
// something else in the same way.
func decodeBulk(data []byte) *Bulk {
	if len(data) != bulkSize || data[0] != bulkVersion || data[1] > 1 {
		return nil
	}
	until := binary.BigEndian.Uint64(data[6:])
	if until > block.MaxRound {
		return nil
	}
	return &Bulk{
		Last: data[1] == 1, ID: binary.BigEndian.Uint32(data[2:]), Until: int(until),
		Blocks: int(binary.BigEndian.Uint32(data[14:])), Bytes: int(binary.BigEndian.Uint32(data[18:])),
	}
}
