package live_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/finwhale-bft/finwhale/harness/internal/procs"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/nemesis"
)

// checkOrder holds a history to the contract of a backend, and to causality.
func checkOrder(t *testing.T, all events, last history.Type) {
	t.Helper()
	defined, invoked, inBlock := map[string]bool{}, map[string]bool{}, map[string]bool{}
	for i, e := range all {
		bad := i > 0 && e.T < all[i-1].T || e.Type == history.Lost
		switch e.Type {
		case history.Invoke:
			invoked[e.Payload] = true
		case history.Block:
			bad = bad || defined[e.Digest]
			defined[e.Digest] = true
			for _, tx := range e.Txs {
				bad, inBlock[tx.Payload] = bad || !invoked[tx.Payload], true
			}
		case history.Accept:
			bad = bad || !defined[e.Digest]
		case history.Deliver:
			bad = bad || !inBlock[e.Payload]
		case history.End, history.Error:
			bad = bad || i != len(all)-1 || e.Type != last
		}
		if bad {
			t.Fatalf("event %d is out of place: %+v", i, e)
		}
	}
	if len(all.of(history.Decide)) == 0 || last != "" && all[len(all)-1].Type != last {
		t.Fatalf("%d events lack a decision or a final %q", len(all), last)
	}
}

func checkExits(t *testing.T, all events, want ...string) {
	t.Helper()
	var got []string
	for _, e := range all.of(history.Exit) {
		got = append(got, fmt.Sprintf("v%d %s %d", e.Node, e.Kind, e.Code))
	}
	if !slices.Equal(got, want) {
		t.Fatalf("exits: got %q, want %q\n%+v", got, want, all.of(history.Exit))
	}
}

func TestProcessFaults(t *testing.T) {
	onBackends(t, func(t *testing.T, name string) {
		spec := newSpec()
		spec.Down = []int{3}
		d := drive(t, name, spec)
		d.deliver(0, 1)
		if a, _ := d.broadcast(3, patience); a.Type != history.Fail {
			t.Fatalf("a validator that is down answered %+v", a)
		}
		d.start(3, "")
		d.deliver(3, 3)

		d.on(1, d.Pause)
		if a, _ := d.broadcast(1, 200*time.Millisecond); a.Type != history.Info {
			t.Fatalf("a paused validator answered %+v", a)
		}
		d.on(1, d.Resume)
		d.on(1, d.Pause)
		d.on(1, d.Kill)
		d.disk(1, nemesis.LoseUnsynced)
		d.start(1, "")

		d.do(func(done func(error)) { d.SetTimers(2, 2, done) })
		d.do(func(done func(error)) {
			d.Trap(2, nemesis.BlockCreated, patience, func(hit bool, err error) {
				if !hit {
					err = errors.Join(err, errors.New("the trap was not hit"))
				}
				done(err)
			})
		})
		d.on(2, d.Kill)
		d.on(2, d.Kill)
		d.disk(2, nemesis.LoseUnsynced)
		if err := d.try(func(done func(error)) { d.Start(2, "finwhale-absent", done) }); err == nil {
			t.Fatal("a validator started onto nothing")
		}
		self, _ := os.Executable()
		d.start(2, self)
		d.on(0, d.Stop)
		d.deliver(1, 2) // needs both that were restarted
		d.on(3, d.Pause)

		d.end(func() { d.Finish(nil) })
		if d.err != nil {
			t.Fatal(d.err)
		}
		checkOrder(t, d.history, history.End)
		for _, all := range []events{d.history, d.watched} {
			checkExits(t, all, "v1 planned 137", "v2 planned 137", "v0 planned 0")
			if starts := all.of(history.Start); len(starts) != 6 {
				t.Fatalf("six lives, and these starts: %+v", starts)
			}
		}
	})
}

func TestDiskFaults(t *testing.T) {
	onBackends(t, func(t *testing.T, name string) {
		d := drive(t, name, newSpec())
		d.deliver(0, 1)
		d.disk(1, nemesis.Snapshot)
		if err := d.try(func(done func(error)) { d.Disk(1, nemesis.Wipe, func(_ string, err error) { done(err) }) }); err == nil {
			t.Fatal("the disk of a running validator was wiped")
		}
		d.disk(1, nemesis.Fill)
		d.disk(1, nemesis.Rollback)
		d.start(1, "")
		d.deliver(1, 1)

		// The same exit with no fault behind it is a crash.
		d.on(1, d.Kill)
		data := filepath.Join(folders()[0], "v1", "data")
		if err := errors.Join(os.RemoveAll(data), os.WriteFile(data, nil, 0o600)); err != nil {
			t.Fatal(err)
		}
		d.start(1, "")
		d.disk(1, nemesis.Wipe)
		d.start(1, "")
		d.deliver(0, 1)

		failure := errors.New("the nemesis gave up")
		d.end(func() { d.Finish(failure) })
		if !errors.Is(d.err, failure) {
			t.Fatalf("got %v", d.err)
		}
		checkOrder(t, d.history, history.Error)
		checkExits(t, d.history, "v1 store 5", "v1 planned 137", "v1 unplanned 5")
		if words := d.history.of(history.Exit)[2].Detail; !strings.Contains(words, "data") {
			t.Fatalf("the last output is %q", words)
		}
	})
}

func TestFaultsThroughHooks(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	spec := newSpec()
	spec.Limits.BlockMessages = 7
	d := drive(t, "local", spec)
	if config, _ := os.ReadFile(filepath.Join(folders()[0], "v0", "config.json")); !strings.Contains(string(config), `"block_messages": 7`) {
		t.Fatalf("the limit is not in %s", config)
	}
	setDisk := func(state nemesis.DiskState) (delayed int64) {
		d.do(func(done func(error)) {
			d.SetDisk(1, state, func(count nemesis.DiskCount, err error) { delayed = count.Delayed; done(err) })
		})
		return delayed
	}
	setDisk(nemesis.DiskState{SyncDelay: time.Millisecond})
	d.deliver(1, 0)
	if setDisk(nemesis.DiskState{}) == 0 {
		t.Fatal("a message was acknowledged, and no sync was delayed")
	}

	restartTrapped := func(point nemesis.Point, within time.Duration) (hit bool) {
		d.on(2, d.Kill)
		d.do(func(done func(error)) {
			d.StartTrapped(2, "", point, within, func(was bool, err error) { hit = was; done(err) })
		})
		return hit
	}
	if !restartTrapped(nemesis.Opening, patience) || !restartTrapped(nemesis.CatchingUp, patience) {
		t.Fatal("a trap in the recovery was not hit")
	}
	if restartTrapped(nemesis.Acknowledged, 20*time.Millisecond) {
		t.Fatal("it acknowledged a message that nobody sent")
	}
	d.deliver(2, 2) // the trap is gone
	d.deliver(2, 2)
	d.end(func() { d.Finish(nil) })
	checkOrder(t, d.history, history.End)
}

func TestLinksAreVouchedForOnlyWithTimeToSpare(t *testing.T) {
	if !procs.Detailed {
		t.Skip("this system does not show who waits for a processor")
	}
	t.Setenv("TMPDIR", t.TempDir())
	for delta, vouched := range map[time.Duration]bool{100 * time.Millisecond: false, 200 * time.Millisecond: true} {
		spec := newSpec()
		spec.Delta = delta
		d := drive(t, "local", spec)
		d.do(func(done func(error)) { d.Record(&history.Event{Type: history.GST}); done(nil) })
		d.deliver(0, 1)
		d.end(func() { d.Finish(nil) })
		links := d.history.of(history.Links)
		if vouched != (len(links) > 0) || vouched && d.history[len(d.history)-2].Type != history.Links {
			t.Fatalf("with delta %v: %+v", delta, links)
		}
		if vouched && !slices.ContainsFunc(links, func(e history.Event) bool { return e.Duration >= spec.Links[0].Delay+delta/4 }) {
			t.Fatalf("the links' delay is in none of %+v", links)
		}
	}
}

func TestHistoryIsSavedAfterAnInterruptOrAPanic(t *testing.T) {
	onBackends(t, func(t *testing.T, name string) {
		interrupted, panicked := drive(t, name, newSpec()), drive(t, name, newSpec())
		interrupted.deliver(0, 1)
		interrupted.end(interrupted.cancel)
		panicked.deliver(2, 3) // one run's end does not disturb another
		panicked.end(func() { panic("in a callback") })
		if !errors.Is(interrupted.err, context.Canceled) || fmt.Sprint(panicked.err) != "panic: in a callback" {
			t.Fatalf("got %v and %v", interrupted.err, panicked.err)
		}
		for _, d := range []*driver{interrupted, panicked} {
			checkOrder(t, d.history, "")
			checkExits(t, d.history)
			if len(d.history.of(history.Deliver)) != 1 {
				t.Fatal("the delivery is not in the history")
			}
		}
	})
}
