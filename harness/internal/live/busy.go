package live

import (
	"os"
	"path/filepath"
	"time"

	"github.com/finwhale-bft/finwhale/harness/internal/procs"
	"github.com/finwhale-bft/finwhale/history"
)

// A busy host excuses a slow validator, so the validator's own word cannot count.
// The harness watches for the three ways in which a host holds one up: it gives the
// validator no processor, it stands still as a whole, or its disk is slow to sync.

// leastLook keeps a tiny delta from making the watch itself a load.
const leastLook = 10 * time.Millisecond

// noticeable returns the shortest delay that is recorded as Busy.
func (c *cluster) noticeable() time.Duration { return c.spec.Delta / 4 }

// sleep reports whether the run is still going after d.
func (c *cluster) sleep(d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-c.ctx.Done():
		return false
	}
}

func (c *cluster) reportBusy(since time.Time) {
	c.post(func() { c.Record(&history.Event{Type: history.Busy, Duration: min(time.Since(since), c.Now())}) })
}

// watchHost sleeps and syncs a file beside the validators' data, over and over.
func (c *cluster) watchHost() error {
	file, err := os.Create(filepath.Join(c.Dir, "sync-probe"))
	if err != nil {
		return err
	}
	defer file.Close()
	pause := max(c.noticeable()/2, leastLook)
	for due := time.Now().Add(pause); c.sleep(time.Until(due)); due = time.Now().Add(pause) {
		// The file grows, as a log does, so that the file system's journal is synced too.
		if _, err := file.Write([]byte{0}); err != nil {
			return err
		}
		if err := file.Sync(); err != nil {
			return err
		}
		if time.Since(due) > c.noticeable() {
			c.reportBusy(due)
		}
	}
	return nil
}

// watchRunQueues follows how long the validators' threads wait for a processor. The
// scheduler favors a sleeper such as watchHost, which therefore misses this.
func (c *cluster) watchRunQueues() error {
	window := max(2*c.noticeable(), 2*leastLook)
	var before map[int]time.Duration
	for last := time.Now(); c.sleep(window); {
		var pids []int
		for _, v := range c.validators {
			if l := v.serving.Load(); l != nil {
				pids = append(pids, *l.pids.Load()...)
			}
		}
		now, waits := time.Now(), procs.Waits(pids)
		if wait := longestWait(before, waits); wait > c.noticeable() {
			// A wait is counted when it ends, so it may have begun before the last look.
			c.reportBusy(now.Add(-max(wait, now.Sub(last))))
		}
		before, last = waits, now
	}
	return nil
}

// longestWait returns the most that one thread has waited between two looks.
func longestWait(before, now map[int]time.Duration) (longest time.Duration) {
	for thread, total := range now {
		if earlier, seen := before[thread]; seen {
			longest = max(longest, total-earlier)
		}
	}
	return longest
}
