package procs

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/prometheus/procfs"
)

// Detailed says that this system shows Waits, Descriptors and Sockets.
const Detailed = true

const (
	endedStates = "ZX"
	stillStates = "Tt" + endedStates
	tcpListen   = 10 // the kernel's number for the state
)

// Group lists the processes of a process group that have not ended.
func Group(id int) []int {
	return matching(func(p procfs.Proc) bool {
		group, err := syscall.Getpgid(p.PID)
		return err == nil && group == id
	})
}

// Container lists the processes of the container whose first process is pid and
// which has dir mounted at mountPoint. It lists none if the engine's pid means
// another process here, as it does when either runs in a machine of its own.
func Container(pid int, dir, mountPoint string) []int {
	ours, errOurs := os.Stat(dir)
	theirs, errTheirs := os.Stat(fmt.Sprintf("/proc/%d/root%s", pid, mountPoint))
	want := namespace(pid)
	if errOurs != nil || errTheirs != nil || !os.SameFile(ours, theirs) || want == "" {
		return nil
	}
	return matching(func(p procfs.Proc) bool { return namespace(p.PID) == want })
}

func namespace(pid int) string {
	name, _ := os.Readlink(fmt.Sprintf("/proc/%d/ns/pid", pid))
	return name
}

func matching(match func(procfs.Proc) bool) (pids []int) {
	all, _ := procfs.AllProcs()
	for _, p := range all {
		if match(p) && !allThreadsIn(p.PID, endedStates) {
			pids = append(pids, p.PID)
		}
	}
	return pids
}

// Still reports whether every thread of these processes is stopped or gone.
func Still(pids []int) bool {
	return !slices.ContainsFunc(pids, func(pid int) bool { return !allThreadsIn(pid, stillStates) })
}

func allThreadsIn(pid int, states string) bool {
	threads, _ := procfs.AllThreads(pid)
	for _, thread := range threads {
		if stat, err := thread.Stat(); err == nil && !strings.Contains(states, stat.State) {
			return false
		}
	}
	return true
}

// Memory returns the resident bytes of these processes together.
func Memory(pids []int) (bytes int64) {
	for _, p := range open(pids) {
		if stat, err := p.Stat(); err == nil {
			bytes += int64(stat.ResidentMemory())
		}
	}
	return bytes
}

// Waits returns, by thread, how long each has been ready to run without a processor.
func Waits(pids []int) map[int]time.Duration {
	waits := map[int]time.Duration{}
	for _, pid := range pids {
		threads, _ := procfs.AllThreads(pid)
		for _, thread := range threads {
			if stat, err := thread.Schedstat(); err == nil {
				waits[thread.PID] = time.Duration(stat.WaitingNanoseconds)
			}
		}
	}
	return waits
}

// Descriptors returns what these processes have open: a path as they see it, or a
// name such as "socket:[INODE]".
func Descriptors(pids []int) (targets []string) {
	for _, p := range open(pids) {
		own, _ := p.FileDescriptorTargets()
		targets = append(targets, slices.DeleteFunc(own, func(target string) bool { return target == "" })...)
	}
	return targets
}

// Sockets lists the TCP sockets of the network that a process is in.
func Sockets(pid int) (sockets []Socket) {
	fs, err := procfs.NewFS(fmt.Sprintf("/proc/%d", pid))
	if err != nil {
		return nil
	}
	// procfs recommends netlink, which shows only the caller's network and so no container's.
	four, _ := fs.NetTCP() //nolint:staticcheck // see above
	six, _ := fs.NetTCP6() //nolint:staticcheck // see above
	for _, line := range append(four, six...) {
		sockets = append(sockets, Socket{Inode: line.Inode, Port: int(line.LocalPort), Listening: line.St == tcpListen})
	}
	return sockets
}

func open(pids []int) (found []procfs.Proc) {
	for _, pid := range pids {
		if p, err := procfs.NewProc(pid); err == nil {
			found = append(found, p)
		}
	}
	return found
}
