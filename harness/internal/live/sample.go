package live

import (
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/finwhale-bft/finwhale/harness/internal/procs"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/nemesis"
)

const sampleInterval = 500 * time.Millisecond

// report records an event from another goroutine than the loop's.
func (c *cluster) report(e history.Event) { c.post(func() { c.Record(&e) }) }

// sampleResources records, from outside, what each validator that is up uses.
func (c *cluster) sampleResources() error {
	unproved := slices.Clone(c.spec.Twins.Nodes)
	for going := true; going; going = c.sleep(sampleInterval) {
		sent, err := c.sentBytes()
		if err != nil {
			return err
		}
		for _, v := range c.validators {
			if l := v.serving.Load(); l != nil && !v.second {
				c.sample(v, l, sent[v.node])
			}
		}
		unproved = c.proveTwins(unproved)
	}
	return nil
}

func (c *cluster) sample(v *validator, l *life, sent int64) {
	usage := func(kind string, count int64) history.Event {
		return history.Event{Type: history.Usage, Node: v.node, Kind: kind, Count: count}
	}
	samples := []history.Event{usage(history.UsageStored, folderSize(v.disk.Data)), usage(history.UsageSent, sent)}
	pids := l.findProcesses()
	if memory := l.memory(pids); memory > 0 {
		samples = append(samples, history.Event{Type: history.Memory, Node: v.node, Bytes: memory})
	}
	if files := l.files.count(pids); files > 0 {
		samples = append(samples, usage(history.UsageFiles, files))
	}
	c.post(func() {
		// What is read of a process that is ending is not its use.
		for i := 0; i < len(samples) && l.ctx.Err() == nil; i++ {
			c.Record(&samples[i])
		}
	})
}

func (l *life) findProcesses() []int {
	pids := l.PIDs()
	l.pids.Store(&pids)
	return pids
}

// memory returns 0 if it is not known.
func (l *life) memory(pids []int) int64 {
	if remote, ok := l.Process.(Remote); ok && len(pids) == 0 {
		return remote.Memory(l.ctx)
	}
	return procs.Memory(pids)
}

// sentBytes returns what each validator has written to its links.
func (c *cluster) sentBytes() ([]int64, error) {
	links := make([]nemesis.Link, len(c.spec.Links))
	for i, state := range c.spec.Links {
		links[i] = state.Link
	}
	counts, err := c.count(links)
	sent := make([]int64, c.wiring.size)
	for i, count := range counts {
		sent[links[i].From] += count.Received
	}
	return sent, err
}

// folderSize passes over files that vanish while it looks.
func folderSize(dir string) (bytes int64) {
	_ = filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			if info, err := entry.Info(); err == nil {
				bytes += info.Size()
			}
		}
		return nil
	})
	return bytes
}

// fileCounter counts a validator's descriptors, but for those that rightly come and
// go with its load: the files of its data, and its clients' connections.
type fileCounter struct {
	data    string // the folder, as the validator sees it
	apiPort int
	// ofClient says, for each socket of the last count, whether it is on the API.
	// The table of sockets is slow to read, so it is read only for a new one.
	ofClient map[uint64]bool
}

func (f *fileCounter) count(pids []int) (count int64) {
	targets := procs.Descriptors(pids)
	var sockets []uint64
	for _, target := range targets {
		var inode uint64
		if _, err := fmt.Sscanf(target, "socket:[%d]", &inode); err == nil {
			sockets = append(sockets, inode)
		} else if !strings.HasPrefix(target, f.data+"/") {
			count++
		}
	}
	isNew := func(inode uint64) bool {
		_, known := f.ofClient[inode]
		return !known
	}
	if slices.ContainsFunc(sockets, isNew) {
		f.classify(pids[0], sockets)
	}
	for _, inode := range sockets {
		if !f.ofClient[inode] {
			count++
		}
	}
	return count
}

func (f *fileCounter) classify(pid int, sockets []uint64) {
	f.ofClient = make(map[uint64]bool, len(sockets))
	for _, inode := range sockets {
		f.ofClient[inode] = false
	}
	for _, socket := range procs.Sockets(pid) {
		if socket.Port == f.apiPort && !socket.Listening {
			f.ofClient[socket.Inode] = true
		}
	}
}
