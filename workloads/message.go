package workloads

import "encoding/binary"

// MinSize is the least Size of a workload: the header of its messages.
const MinSize = 16

// header starts every message of ours and makes it unique. Random bytes follow.
type header struct {
	op   uint64
	verb verb
	key  uint16
}

// verb is what a message does to a register.
type verb byte

const (
	verbNone verb = iota
	verbRead
	verbWrite
)

// magic tells our messages from those that a Byzantine validator made up.
const magic = "fwmsg"

func (c *Clients) newMessage(h header, size int) []byte {
	message := make([]byte, (size+7)&^7)
	copy(message, magic)
	message[5] = byte(h.verb)
	binary.BigEndian.PutUint16(message[6:], h.key)
	binary.BigEndian.PutUint64(message[8:], h.op)
	for i := MinSize; i < size; i += 8 {
		binary.LittleEndian.PutUint64(message[i:], c.source.Uint64())
	}
	return message[:size]
}

// parse returns the header of an entry, if it is a message that a client sent
// to its author. A Byzantine validator's copy of one is not.
func (c *Clients) parse(e Entry) (header, bool) {
	m := e.Message
	if len(m) < MinSize || string(m[:len(magic)]) != magic {
		return header{}, false
	}
	h := header{verb: verb(m[5]), key: binary.BigEndian.Uint16(m[6:]), op: binary.BigEndian.Uint64(m[8:])}
	return h, h.op >= 1 && h.op <= uint64(len(c.ops)) && int(c.ops[h.op-1].node) == e.Author
}
