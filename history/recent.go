package history

import "hash/maphash"

// recent remembers strings that were read lately. A history names each digest and
// payload about ten times in quick succession, and a copy for each would be most
// of a reader's garbage. A nil one remembers nothing.
type recent [4096]string

// The seed decides only which strings share a place, never what is read.
var recentSeed = maphash.MakeSeed()

const maxRecent = 128 // bytes in a string that is worth keeping

func (r *recent) string(data []byte) string {
	if r == nil || len(data) > maxRecent {
		return string(data)
	}
	place := &r[maphash.Bytes(recentSeed, data)%uint64(len(r))]
	if *place != string(data) {
		*place = string(data)
	}
	return *place
}
