package api

import (
	"cmp"
	"encoding/base64"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
)

const (
	// maxOutput bounds the bytes that wait for readers. Beyond it, the reader that
	// has kept its bytes waiting longest is dropped.
	maxOutput = 32 << 20
	// writeTimeout drops a reader whose socket is full and stays so.
	writeTimeout = 30 * time.Second
	writeSize    = 64 << 10
)

// lineBuffers lets a reader that waits for the log to grow hold no memory.
var lineBuffers = sync.Pool{New: func() any { return new([]byte) }}

// log streams the entries from an index on, one JSON object to a line.
func (s *Server) log(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	next, badFrom := strconv.ParseUint(cmp.Or(query.Get("from"), "0"), 10, 63)
	follow, badFollow := strconv.ParseBool(cmp.Or(query.Get("follow"), "true"))
	if badFrom != nil || badFollow != nil {
		refuse(w, http.StatusBadRequest, "from must be an index, 0 or more, and follow must be true or false")
		return
	}
	// A reader that has stopped reading looks like any other until its socket is full,
	// which on a quiet log is never. So the oldest reader makes way for a new one.
	conn := connectionOf(r)
	conn.leaveLobby()
	defer conn.enterLobby()
	defer s.readers.Enter(1, conn.hangUp)()

	w.Header().Set("Content-Type", "application/x-ndjson")
	for r.Context().Err() == nil {
		status, grown := s.validator.Status()
		var err error
		if next, err = s.writeEntries(w, conn, next, status.LogLength); err != nil {
			return
		}
		if next < status.LogLength {
			continue
		}
		if !follow {
			return
		}
		select {
		case <-grown:
		case <-r.Context().Done():
		}
	}
}

// writeEntries writes some of the entries from index next, unless that has reached
// length. It returns the index of the first one that it did not write.
func (s *Server) writeEntries(w http.ResponseWriter, conn *connection, next, length uint64) (uint64, error) {
	buffer := lineBuffers.Get().(*[]byte)
	defer lineBuffers.Put(buffer)
	lines := (*buffer)[:0]
	for next < length && len(lines) < writeSize {
		s.validator.Entries(next, func(index uint64, author int, tx block.Tx) {
			lines, next = appendEntry(lines, index, author, tx), index+1
		})
	}
	*buffer = lines

	defer s.output.Enter(cap(lines), conn.hangUp)()
	control := http.NewResponseController(w)
	_ = control.SetWriteDeadline(time.Now().Add(writeTimeout))
	if _, err := w.Write(lines); err != nil {
		return next, err
	}
	return next, control.Flush()
}

// appendEntry writes a client.Entry. Every validator sends every message through
// here, so it avoids reflection.
func appendEntry(out []byte, index uint64, author int, tx block.Tx) []byte {
	out = strconv.AppendUint(append(out, `{"index":`...), index, 10)
	out = strconv.AppendInt(append(out, `,"author":`...), int64(author), 10)
	out = strconv.AppendUint(append(out, `,"id":`...), tx.ID, 10)
	out = base64.StdEncoding.AppendEncode(append(out, `,"payload":"`...), tx.Payload)
	return append(out, "\"}\n"...)
}
