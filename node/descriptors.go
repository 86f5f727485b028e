package node

import "syscall"

// descriptors shares out the process's limit on open files, so that neither clients
// nor strangers on the peer port can leave the store without one.
type descriptors struct {
	store, handshakes, clients int
}

// The shares under a limit that is high enough for all.
const (
	maxStoreFiles = 256
	maxHandshakes = 128
	maxClients    = 2048
)

// The least shares. Pebble takes no fewer files than this, whatever it is told.
const (
	minStoreFiles = 80
	minHandshakes = 8
	minClients    = 16
)

const (
	// spareFiles is for the listeners, the trace, the runtime and name look-ups.
	spareFiles = 48
	// filesPerPeer is for the connection from it, and the dials to it that may overlap.
	filesPerPeer = 8
)

func shareDescriptors(limit, validators int) descriptors {
	free := limit - spareFiles - filesPerPeer*(validators-1)
	store := min(max(free/4, minStoreFiles), maxStoreFiles)
	handshakes := min(max(free/8, minHandshakes), maxHandshakes)
	clients := min(max(free-store-handshakes, minClients), maxClients)
	return descriptors{store: store, handshakes: handshakes, clients: clients}
}

// fileLimit returns how many files the process may have open.
func fileLimit() int {
	const usual, ample = 1024, 1 << 20
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit); err != nil {
		return usual
	}
	return int(min(limit.Cur, ample))
}
