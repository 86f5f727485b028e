package history

import "math/bits"

// fields is a set of keys of an event's JSON object.
type fields uint32

const (
	fT fields = 1 << iota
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
	fPeer
	fCount
)

const (
	anInteger = "an integer"
	anID      = "an integer from 0 to 2^64-1"
	aString   = "a string"
)

// field is a key, and what its value must be, in words for an error.
type field struct{ key, wants string }

// allFields is in the order of the constants above.
var allFields = []field{
	{"t", anInteger},
	{"op", anID},
	{"node", anInteger},
	{"index", anID},
	{"digest", aString},
	{"author", anInteger},
	{"round", anInteger},
	{"id", anID},
	{"payload", aString},
	{"parents", "a list of strings"},
	{"txs", `a list of objects with "id" and "payload"`},
	{"rule", aString},
	{"fault", anInteger},
	{"kind", aString},
	{"code", anInteger},
	{"bytes", anInteger},
	{"duration_ns", anInteger},
	{"key", aString},
	{"value", aString},
	{"detail", aString},
	{"peer", anInteger},
	{"count", anInteger},
}

func (s fields) has(f fields) bool { return s&f != 0 }

func (s fields) first() field { return allFields[bits.TrailingZeros32(uint32(s))] }

// shape says which fields an event type uses, besides "t" and "type".
type shape struct {
	// required fields are always written, and a line without one is broken: a
	// missing node would otherwise be read as validator 0.
	required fields
	// usual fields are always written, and read as zero when absent.
	usual fields
	// optional fields are written when set. Like the others, they must have the
	// right JSON type.
	optional fields
}

func (s shape) uses(f fields) bool { return (fT | s.required | s.usual | s.optional).has(f) }

var shapes = map[Type]shape{
	Invoke:     {required: fOp | fNode | fPayload},
	OK:         {required: fOp | fNode | fID},
	Fail:       {required: fOp | fNode},
	Info:       {required: fOp | fNode},
	Deliver:    {required: fNode | fIndex | fAuthor | fID | fPayload},
	Block:      {required: fDigest | fAuthor | fRound, usual: fParents | fTxs},
	Accept:     {required: fNode | fDigest},
	Decide:     {required: fNode | fRound | fRule, optional: fDigest},
	GST:        {},
	End:        {},
	Start:      {required: fNode, usual: fRound},
	Reject:     {required: fNode, usual: fAuthor | fRound, optional: fDigest | fKind},
	Stall:      {required: fNode, usual: fDuration},
	Memory:     {required: fNode, usual: fBytes},
	Behavior:   {required: fNode, usual: fRound, optional: fKind | fDigest | fDetail | fCount},
	Usage:      {required: fNode | fKind, usual: fCount},
	Limit:      {required: fNode | fKind},
	Connection: {required: fNode | fKind, usual: fPeer, optional: fID | fIndex | fDigest},
	Disconnect: {required: fNode | fKind, usual: fPeer},
	Busy:       {usual: fDuration},
	Links:      {usual: fDuration},
	Print:      {usual: fNode, optional: fDetail},
	Steer:      {usual: fNode | fRound, optional: fDetail},
	Error:      {usual: fNode, optional: fDetail},
	Plan:       {usual: fNode | fFault, optional: fKind | fDetail},
	Inject:     {usual: fFault, optional: fKind | fDetail},
	Heal:       {usual: fFault, optional: fKind | fDetail},
	Proof:      {usual: fFault, optional: fDetail},
	Exit:       {required: fNode, usual: fCode, optional: fKind | fDetail},
	Lost:       {optional: fDetail},
	Call:       {required: fOp | fNode | fKind, usual: fKey, optional: fValue},
	Return:     {required: fOp, usual: fNode, optional: fValue},
}

// Known reports whether this build knows events of type t.
func (t Type) Known() bool {
	_, ok := shapes[t]
	return ok
}
