package history

// field is a key of an event's JSON object.
type field uint8

// The fields, in the order in which they are written.
const (
	fT field = iota
	fType
	fOp
	fNode
	fIndex
	fDigest
	fAuthor
	fRound
	fID
	fPayload
	fParents
	fTxs
	fRule
	fFault
	fKind
	fCode
	fBytes
	fDuration
	fKey
	fValue
	fDetail
	numFields
)

var fieldNames = [numFields]string{
	"t", "type", "op", "node", "index", "digest", "author", "round", "id", "payload", "parents",
	"txs", "rule", "fault", "kind", "code", "bytes", "duration_ns", "key", "value", "detail",
}

// byInitial lists the fields by their first letter, which beats a map here.
var byInitial = func() (table [256][]field) {
	for f, name := range fieldNames {
		table[name[0]] = append(table[name[0]], field(f))
	}
	return table
}()

func fieldNamed(key []byte) (field, bool) {
	if len(key) > 0 {
		for _, f := range byInitial[key[0]] {
			if fieldNames[f] == string(key) {
				return f, true
			}
		}
	}
	return 0, false
}

type fieldSet uint32

func (s fieldSet) has(f field) bool { return s&(1<<f) != 0 }

// shape says which fields an event type uses.
type shape struct {
	typ Type
	// required fields are always written, and a line without one is broken: a
	// missing node would otherwise be read as validator 0.
	required fieldSet
	// usual fields are always written, and read as zero when absent.
	usual fieldSet
	// optional fields are written when set. Like the others, they must have the
	// right JSON type.
	optional fieldSet
}

var shapes = func() map[Type]*shape {
	all := map[Type]*shape{}
	for _, s := range []shape{
		{Invoke, 1<<fOp | 1<<fNode | 1<<fPayload, 0, 0},
		{OK, 1<<fOp | 1<<fNode | 1<<fID, 0, 0},
		{Fail, 1<<fOp | 1<<fNode, 0, 0},
		{Info, 1<<fOp | 1<<fNode, 0, 0},
		{Deliver, 1<<fNode | 1<<fIndex | 1<<fAuthor | 1<<fID | 1<<fPayload, 0, 0},
		{Block, 1<<fDigest | 1<<fAuthor | 1<<fRound, 1<<fParents | 1<<fTxs, 0},
		{Accept, 1<<fNode | 1<<fDigest, 0, 0},
		{Decide, 1<<fNode | 1<<fRound | 1<<fRule, 0, 1 << fDigest},
		{GST, 0, 0, 0},
		{End, 0, 0, 0},
		{Start, 1 << fNode, 1 << fRound, 0},
		{Reject, 1 << fNode, 1<<fAuthor | 1<<fRound, 1<<fDigest | 1<<fKind},
		{Stall, 1 << fNode, 1 << fDuration, 0},
		{Memory, 1 << fNode, 1 << fBytes, 0},
		{Behavior, 1 << fNode, 1 << fRound, 1<<fKind | 1<<fDigest | 1<<fDetail},
		{Print, 0, 1 << fNode, 1 << fDetail},
		{Steer, 0, 1<<fNode | 1<<fRound, 1 << fDetail},
		{Error, 0, 1 << fNode, 1 << fDetail},
		{Plan, 0, 1<<fNode | 1<<fFault, 1<<fKind | 1<<fDetail},
		{Inject, 0, 1 << fFault, 1<<fKind | 1<<fDetail},
		{Heal, 0, 1 << fFault, 1<<fKind | 1<<fDetail},
		{Proof, 0, 1 << fFault, 1 << fDetail},
		{Exit, 1 << fNode, 1 << fCode, 1<<fKind | 1<<fDetail},
		{Lost, 0, 0, 1 << fDetail},
		{Call, 1<<fOp | 1<<fNode | 1<<fKind, 1 << fKey, 1 << fValue},
		{Return, 1 << fOp, 1 << fNode, 1 << fValue},
	} {
		s.required |= 1 << fT
		all[s.typ] = &s
	}
	return all
}()
