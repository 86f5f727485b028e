package history

import (
	"encoding/json"
	"strconv"
)

// Append adds e to buf as one line, with its newline.
func Append(buf []byte, e *Event) []byte {
	w := encoder{buf: append(buf, `{"t":`...)}
	if s := shapes[e.Type]; s != nil {
		w.always = s.required | s.usual
	}
	w.buf = strconv.AppendInt(w.buf, int64(e.T), 10)
	w.key(fType)
	w.quote(string(e.Type))
	w.uint(fOp, e.Op)
	w.int(fNode, int64(e.Node))
	w.uint(fIndex, e.Index)
	w.text(fDigest, e.Digest)
	w.int(fAuthor, int64(e.Author))
	w.int(fRound, int64(e.Round))
	w.uint(fID, e.ID)
	w.text(fPayload, e.Payload)
	w.parents(e.Parents)
	w.txs(e.Txs)
	w.text(fRule, string(e.Rule))
	w.int(fFault, int64(e.Fault))
	w.text(fKind, e.Kind)
	w.int(fCode, int64(e.Code))
	w.int(fBytes, e.Bytes)
	w.int(fDuration, int64(e.Duration))
	w.text(fKey, e.Key)
	w.text(fValue, e.Value)
	w.text(fDetail, e.Detail)
	return append(w.buf, '}', '\n')
}

type encoder struct {
	buf    []byte
	always fieldSet // written even when zero
}

func (w *encoder) key(f field) {
	w.buf = append(w.buf, ',', '"')
	w.buf = append(w.buf, fieldNames[f]...)
	w.buf = append(w.buf, '"', ':')
}

func (w *encoder) int(f field, v int64) {
	if v != 0 || w.always.has(f) {
		w.key(f)
		w.buf = strconv.AppendInt(w.buf, v, 10)
	}
}

func (w *encoder) uint(f field, v uint64) {
	if v != 0 || w.always.has(f) {
		w.key(f)
		w.buf = strconv.AppendUint(w.buf, v, 10)
	}
}

func (w *encoder) text(f field, v string) {
	if v != "" || w.always.has(f) {
		w.key(f)
		w.quote(v)
	}
}

func (w *encoder) quote(s string) {
	for i := range len(s) {
		if !plain[s[i]] {
			quoted, _ := json.Marshal(s) // a string always marshals
			w.buf = append(w.buf, quoted...)
			return
		}
	}
	w.buf = append(w.buf, '"')
	w.buf = append(w.buf, s...)
	w.buf = append(w.buf, '"')
}

func (w *encoder) parents(parents []string) {
	if len(parents) == 0 && !w.always.has(fParents) {
		return
	}
	w.key(fParents)
	w.buf = append(w.buf, '[')
	for i, p := range parents {
		if i > 0 {
			w.buf = append(w.buf, ',')
		}
		w.quote(p)
	}
	w.buf = append(w.buf, ']')
}

func (w *encoder) txs(txs []Tx) {
	if len(txs) == 0 && !w.always.has(fTxs) {
		return
	}
	w.key(fTxs)
	w.buf = append(w.buf, '[')
	for i, tx := range txs {
		if i > 0 {
			w.buf = append(w.buf, ',')
		}
		w.buf = append(w.buf, `{"id":`...)
		w.buf = strconv.AppendUint(w.buf, tx.ID, 10)
		w.buf = append(w.buf, `,"payload":`...)
		w.quote(tx.Payload)
		w.buf = append(w.buf, '}')
	}
	w.buf = append(w.buf, ']')
}
