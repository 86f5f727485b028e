//go:build !linux

package procs

import (
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"time"
)

// Detailed says that this system shows Waits, Descriptors and Sockets.
const Detailed = false

type process struct {
	pid, group  int
	state       string
	residentKiB int64
}

// living lists the processes that have not ended.
func living() (all []process) {
	listing, _ := exec.Command("ps", "-A", "-o", "pid=", "-o", "pgid=", "-o", "state=", "-o", "rss=").Output()
	for line := range strings.Lines(string(listing)) {
		var p process
		if _, err := fmt.Sscan(line, &p.pid, &p.group, &p.state, &p.residentKiB); err == nil && p.state[0] != 'Z' {
			all = append(all, p)
		}
	}
	return all
}

// Group lists the processes of a process group that have not ended.
func Group(id int) (pids []int) {
	for _, p := range living() {
		if p.group == id {
			pids = append(pids, p.pid)
		}
	}
	return pids
}

// Container lists none: containers run in a virtual machine.
func Container(int, string, string) []int { return nil }

// Still reports whether each of these processes is stopped or gone.
func Still(pids []int) bool {
	return !slices.ContainsFunc(living(), func(p process) bool { return slices.Contains(pids, p.pid) && p.state[0] != 'T' })
}

// Memory returns the resident bytes of these processes together.
func Memory(pids []int) (bytes int64) {
	for _, p := range living() {
		if slices.Contains(pids, p.pid) {
			bytes += p.residentKiB << 10
		}
	}
	return bytes
}

// Waits is not known here.
func Waits([]int) map[int]time.Duration { return nil }

// Descriptors is not known here.
func Descriptors([]int) []string { return nil }

// Sockets is not known here.
func Sockets(int) []Socket { return nil }
