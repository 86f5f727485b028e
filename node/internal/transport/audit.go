package transport

import (
	"crypto/tls"
	"encoding/binary"
	"fmt"
	"hash/crc32"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// auditInterval is how many frames pass between two reports of a checksum.
const auditInterval = 64

// checksum sums up the frames of a connection so far. Each end reports its own, so a
// history shows whether the connection lost a frame and stayed open.
type checksum struct {
	frames uint64
	sum    uint32
}

// add reports whether the checksum is now due to be reported. The digests of the
// blocks stand for their bytes.
func (c *checksum) add(m *wire.Message) (due bool) {
	c.frames++
	shape := binary.BigEndian.AppendUint32([]byte{byte(m.Kind)}, uint32(m.Size()))
	c.sum = crc32.Update(c.sum, crc32.IEEETable, shape)
	for _, b := range m.Blocks {
		c.sum = crc32.Update(c.sum, crc32.IEEETable, b.Digest[:])
	}
	return c.frames == 1 || c.frames%auditInterval == 0
}

// auditor returns the function that reports a connection's checksums. Kind is
// history.ConnectionSent or history.ConnectionReceived. It reports the opening at once,
// as the checksum of no frames.
func (t *Transport) auditor(conn *tls.Conn, peer int, kind string) func(checksum) {
	// Both ends derive the same bytes from their handshake. Six fit any JSON reader's numbers.
	state := conn.ConnectionState()
	name, err := state.ExportKeyingMaterial("EXPERIMENTAL finwhale connection", nil, 6)
	if t.config.Audit == nil || err != nil {
		return func(checksum) {}
	}
	id := binary.BigEndian.Uint64(append([]byte{0, 0}, name...))
	report := func(c checksum) {
		t.config.Audit(history.Event{
			Type: history.Connection, Node: t.config.Self, Peer: peer, Kind: kind,
			ID: id, Index: c.frames, Digest: fmt.Sprintf("%08x", c.sum),
		})
	}
	report(checksum{})
	return report
}
