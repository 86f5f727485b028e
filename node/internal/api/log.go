package api

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
)

const (
	maxStreams = 32
	// writeTimeout frees the stream of a client that has stopped reading.
	writeTimeout = 30 * time.Second
	writeSize    = 64 << 10
)

// log streams the entries from an index on, one JSON object to a line.
func (s *server) log(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	next, badFrom := strconv.ParseUint(cmp.Or(query.Get("from"), "0"), 10, 63)
	follow, badFollow := strconv.ParseBool(cmp.Or(query.Get("follow"), "true"))
	if badFrom != nil || badFollow != nil {
		refuse(w, http.StatusBadRequest, "from must be an index, 0 or more, and follow must be true or false")
		return
	}
	if !s.streams.TryAcquire(1) {
		refuse(w, http.StatusServiceUnavailable, fmt.Sprintf("the log has %d readers already; retry later", maxStreams))
		return
	}
	defer s.streams.Release(1)

	w.Header().Set("Content-Type", "application/x-ndjson")
	control := http.NewResponseController(w)
	var lines []byte
	for r.Context().Err() == nil {
		status, grown := s.validator.Status()
		for next < status.LogLength && len(lines) < writeSize {
			s.validator.Entries(next, func(index uint64, author int, tx block.Tx) {
				lines, next = appendEntry(lines, index, author, tx), index+1
			})
		}
		_ = control.SetWriteDeadline(time.Now().Add(writeTimeout))
		if _, err := w.Write(lines); err != nil || control.Flush() != nil {
			return
		}
		if lines = lines[:0]; next < status.LogLength {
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

// appendEntry writes a client.Entry. Every validator sends every message through
// here, so it avoids reflection.
func appendEntry(out []byte, index uint64, author int, tx block.Tx) []byte {
	out = strconv.AppendUint(append(out, `{"index":`...), index, 10)
	out = strconv.AppendInt(append(out, `,"author":`...), int64(author), 10)
	out = strconv.AppendUint(append(out, `,"id":`...), tx.ID, 10)
	out = base64.StdEncoding.AppendEncode(append(out, `,"payload":"`...), tx.Payload)
	return append(out, "\"}\n"...)
}
