// Package procs looks at this machine's processes from outside. A process may end at
// any moment, so what cannot be read counts as absent and is no error.
package procs

// Socket is one end of a TCP connection, or a listener.
type Socket struct {
	Inode     uint64
	Port      int // the local one
	Listening bool
}
