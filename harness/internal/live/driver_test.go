package live_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/finwhale-bft/finwhale/harness/docker"
	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/harness/internal/member"
	"github.com/finwhale-bft/finwhale/harness/internal/proxy"
	"github.com/finwhale-bft/finwhale/harness/local"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/workloads"
)

const patience = time.Minute

var backends = map[string]backend.Backend{"local": local.Run, "docker": docker.Run}

// TestMain lets the test binary be its own validator, proxy and doomed harness.
func TestMain(m *testing.M) {
	if len(os.Args) > 1 {
		switch os.Args[1] {
		case "node", "proxy":
			err := serve(os.Args[1], os.Args[3])
			if err == nil {
				os.Exit(0)
			}
			fmt.Fprintln(os.Stderr, err)
			if errors.Is(err, node.ErrStore) {
				os.Exit(node.ExitStore)
			}
			os.Exit(1)
		case "impostor":
			impostor(os.Args[2], os.Args[5])
		case "doomed":
			err := backends[os.Args[2]](context.Background(), newSpec(), new(events), func(c backend.Cluster) {
				c.Pause(0, func(error) { fmt.Println("running") })
			})
			panic(err)
		}
	}
	os.Exit(m.Run())
}

func serve(command, path string) error {
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	defer stop()
	if command == "node" {
		return member.Serve(ctx, path)
	}
	config, err := proxy.Load(path)
	if err != nil {
		return err
	}
	if _, err = proxy.Start(config); err == nil {
		<-ctx.Done()
	}
	return err
}

// onBackends runs test on both, each with a TMPDIR of its own.
func onBackends(t *testing.T, test func(t *testing.T, name string)) {
	for _, name := range []string{"local", "docker"} {
		t.Run(name, func(t *testing.T) {
			if name == "docker" {
				needDocker(t)
			}
			t.Setenv("TMPDIR", t.TempDir())
			test(t, name)
			if left := leftovers(t, name); len(left) > 0 {
				t.Errorf("left behind: %s", left)
			}
		})
	}
}

func needDocker(t *testing.T) {
	if err := docker.Available(t.Context()); err != nil && os.Getenv("FINWHALE_BACKEND") == "docker" {
		t.Fatal(err)
	} else if err != nil {
		t.Skip(err)
	}
}

func newSpec() backend.Spec {
	spec := backend.Spec{
		Committee: committee.Committee{F: 1, P: 1, Protocol: committee.FinWhale},
		Seed:      1, Delta: 100 * time.Millisecond, MinRound: time.Millisecond,
	}
	for from := range 4 {
		for to := range 4 {
			if from != to {
				spec.Links = append(spec.Links, nemesis.LinkState{Link: nemesis.Link{From: from, To: to}, Delay: 10 * time.Millisecond})
			}
		}
	}
	return spec
}

type events []history.Event

func (all *events) Record(e *history.Event) { *all = append(*all, *e) }

func (all events) of(kind history.Type) events {
	return slices.DeleteFunc(slices.Clone(all), func(e history.Event) bool { return e.Type != kind })
}

// driver lets a test use a cluster as if its calls blocked.
type driver struct {
	*testing.T
	backend.Cluster
	calls     chan func()
	cancel    context.CancelFunc
	over      chan struct{}
	err       error
	history   events
	watched   events
	previewed events
	ops       uint64
}

func drive(t *testing.T, name string, spec backend.Spec) *driver {
	ctx, cancel := context.WithCancel(context.Background())
	d := &driver{T: t, calls: make(chan func(), 1), cancel: cancel, over: make(chan struct{})}
	t.Cleanup(func() { cancel(); <-d.over })
	spec.Preview = &d.previewed
	var serve func()
	serve = func() {
		for len(d.calls) > 0 {
			(<-d.calls)()
		}
		d.After(time.Millisecond, serve)
	}
	go func() {
		defer close(d.over)
		defer func() {
			if cause := recover(); cause != nil {
				d.err = fmt.Errorf("panic: %v", cause)
			}
		}()
		d.err = backends[name](ctx, spec, &d.history, func(c backend.Cluster) {
			d.Cluster = c
			c.Watch(d.watched.Record)
			serve()
		})
	}()
	d.do(func(done func(error)) { done(nil) })
	return d
}

// try runs call on the event loop and waits for its result.
func (d *driver) try(call func(done func(error))) error {
	d.Helper()
	result := make(chan error, 1)
	d.calls <- func() { call(func(err error) { result <- err }) }
	select {
	case err := <-result:
		return err
	case <-d.over:
		d.Fatalf("the run ended: %v", d.err)
	case <-time.After(patience):
		d.Fatal("no answer")
	}
	return nil
}

func (d *driver) do(call func(done func(error))) {
	d.Helper()
	if err := d.try(call); err != nil {
		d.Fatal(err)
	}
}

func (d *driver) on(node int, call func(int, func(error))) {
	d.Helper()
	d.do(func(done func(error)) { call(node, done) })
}

func (d *driver) start(node int, onto string) {
	d.Helper()
	d.do(func(done func(error)) { d.Start(node, onto, done) })
}

func (d *driver) disk(node int, op nemesis.DiskOp) {
	d.Helper()
	d.do(func(done func(error)) { d.Disk(node, op, func(_ string, err error) { done(err) }) })
}

func (d *driver) broadcast(node int, timeout time.Duration) (answer workloads.Answer, message []byte) {
	d.Helper()
	d.ops++
	message = fmt.Appendf(nil, "message %d", d.ops)
	d.do(func(done func(error)) {
		d.Record(&history.Event{Type: history.Invoke, Op: d.ops, Node: node, Payload: history.Hash(message)})
		d.Broadcast(node, string(message), message, timeout, func(a workloads.Answer) { answer = a; done(nil) })
	})
	return answer, message
}

// deliver sends a message through one validator and reads it from another. A
// validator refuses messages until it has heard from its peers.
func (d *driver) deliver(from, to int) {
	d.Helper()
	answer, message := d.broadcast(from, patience)
	for deadline := time.Now().Add(patience); answer.Type != history.OK; time.Sleep(10 * time.Millisecond) {
		if answer.Type != history.Fail || time.Now().After(deadline) {
			d.Fatalf("broadcast: %+v", answer)
		}
		answer, message = d.broadcast(from, patience)
	}
	d.do(func(done func(error)) {
		var cancel func()
		cancel = d.Read(to, 0, func(e workloads.Entry) {
			if string(e.Message) == string(message) && e.Author == from && e.ID == answer.ID {
				d.Record(&history.Event{Type: history.Deliver, Node: to, Index: e.Index, Payload: history.Hash(message)})
				cancel()
				done(nil)
			}
		}, done)
	})
}

// end runs last on the event loop and waits for the backend to return.
func (d *driver) end(last func()) {
	d.calls <- last
	<-d.over
}

func output(t *testing.T, command string, args ...string) string {
	t.Helper()
	text, err := exec.Command(command, args...).Output()
	if err != nil {
		t.Fatalf("%s %v: %v", command, args, err)
	}
	return string(text)
}

func folders() []string {
	found, _ := filepath.Glob(filepath.Join(os.TempDir(), "*finwhale-*"))
	return found
}
