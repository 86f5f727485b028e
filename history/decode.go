package history

import (
	"bytes"
	"errors"
	"fmt"
	"math/bits"
	"time"
)

// errSyntax marks a line that is not JSON, as the start of a longer one is not.
var errSyntax = errors.New("not a JSON object")

// Decode reads one line into e, which shares no memory with it afterwards.
// Unknown fields are ignored. Of an event of unknown type, only Type and, if
// it is an integer, T are set.
func Decode(line []byte, e *Event) error { return decode(line, e, nil) }

func decode(line []byte, e *Event, known *recent) error {
	var values [numFields]value
	var present fieldSet
	s := scanner{data: line}
	s.bad = !s.take('{')
	for i := 0; s.more(i, '}'); i++ {
		key := s.key()
		v := s.value(1)
		if f, ok := fieldNamed(key); ok && !v.isNull() {
			values[f] = v
			present |= 1 << f
		}
	}
	if s.peek(); s.bad || s.at < len(line) {
		return fmt.Errorf("%w: cannot read past column %d", errSyntax, s.at+1)
	}
	if !values[fType].isString {
		return errors.New(`no "type" that is a string`)
	}

	*e = Event{}
	shape := shapes[Type(values[fType].data)]
	if shape == nil {
		e.Type = Type(values[fType].data)
		e.set(fT, values[fT], nil)
		return nil
	}
	e.Type = shape.typ
	if missing := shape.required &^ present; missing != 0 {
		return fmt.Errorf("%s event has no %q", e.Type, fieldNames[bits.TrailingZeros32(uint32(missing))])
	}
	used := shape.required | shape.usual | shape.optional
	for rest := present &^ (1 << fType); rest != 0; rest &= rest - 1 {
		f := field(bits.TrailingZeros32(uint32(rest)))
		if !e.set(f, values[f], known) && used.has(f) {
			return fmt.Errorf("%s event: %q must be %s, not %.40q", e.Type, fieldNames[f], f.wants(), values[f].data)
		}
	}
	return nil
}

// set stores v in field f, and reports whether it had the right JSON type.
func (e *Event) set(f field, v value, known *recent) (ok bool) {
	var n int64
	switch f {
	case fT:
		n, ok = v.int()
		e.T = time.Duration(n)
	case fDuration:
		n, ok = v.int()
		e.Duration = time.Duration(n)
	case fNode:
		n, ok = v.int()
		e.Node = int(n)
	case fAuthor:
		n, ok = v.int()
		e.Author = int(n)
	case fRound:
		n, ok = v.int()
		e.Round = int(n)
	case fFault:
		n, ok = v.int()
		e.Fault = int(n)
	case fCode:
		n, ok = v.int()
		e.Code = int(n)
	case fBytes:
		e.Bytes, ok = v.int()
	case fOp:
		e.Op, ok = v.uint()
	case fID:
		e.ID, ok = v.uint()
	case fIndex:
		e.Index, ok = v.uint()
	case fDigest:
		e.Digest, ok = v.text(known)
	case fPayload:
		e.Payload, ok = v.text(known)
	case fKind:
		e.Kind, ok = v.text(known)
	case fKey:
		e.Key, ok = v.text(known)
	case fValue:
		e.Value, ok = v.text(known)
	case fDetail:
		e.Detail, ok = v.text(known)
	case fRule:
		var rule string
		rule, ok = v.text(known)
		e.Rule = Rule(rule)
	case fParents:
		e.Parents, ok = v.parents(known)
	case fTxs:
		e.Txs, ok = v.txs(known)
	}
	return ok
}

func (f field) wants() string {
	switch f {
	case fOp, fID, fIndex:
		return "an integer from 0 to 2^64-1"
	case fDigest, fPayload, fKind, fKey, fValue, fDetail, fRule:
		return "a string"
	case fParents:
		return "a list of strings"
	case fTxs:
		return `a list of objects with "id" and "payload"`
	}
	return "an integer"
}

func (v value) parents(known *recent) ([]string, bool) {
	s := scanner{data: v.data}
	if v.isString || !s.take('[') {
		return nil, false
	}
	var parents []string
	for i := 0; s.more(i, ']'); i++ {
		digest, ok := s.text()
		if !ok {
			return nil, false
		}
		if i == 0 {
			parents = make([]string, 0, bytes.Count(v.data, []byte{','})+1)
		}
		parents = append(parents, known.string(digest))
	}
	return parents, true
}

func (v value) txs(known *recent) ([]Tx, bool) {
	s := scanner{data: v.data}
	if v.isString || !s.take('[') {
		return nil, false
	}
	var txs []Tx
	for i := 0; s.more(i, ']'); i++ {
		if !s.take('{') {
			return nil, false
		}
		var tx Tx
		var hasID, hasPayload bool
		for j := 0; s.more(j, '}'); j++ {
			switch key := s.key(); string(key) {
			case "id":
				tx.ID, hasID = s.value(1).uint()
			case "payload":
				tx.Payload, hasPayload = s.value(1).text(known)
			default:
				s.value(1)
			}
		}
		if !hasID || !hasPayload {
			return nil, false
		}
		if i == 0 {
			txs = make([]Tx, 0, bytes.Count(v.data, []byte{'}'}))
		}
		txs = append(txs, tx)
	}
	return txs, true
}
