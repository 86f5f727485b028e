package live

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/finwhale-bft/finwhale/harness/internal/member"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node"
	"github.com/finwhale-bft/finwhale/node/client"
)

const (
	pollInterval = 10 * time.Millisecond
	hostTime     = 60 * time.Second // for one call to the host, or for a validator to get ready
	stopTime     = 10 * time.Second // for a validator to obey SIGTERM
	killedCode   = 128 + int(syscall.SIGKILL)
)

var errDown = errors.New("it is down")

// life is one process of a validator.
type life struct {
	Process
	client  *client.Client
	control member.Control
	ctx     context.Context // ends when it exits, or with the run
	hurry   <-chan struct{}

	pids  atomic.Pointer[[]int] // as last seen; set once it serves
	files fileCounter           // only the sampler uses it

	// What the harness did to it, which decides the kind of its Exit.
	killed, terminated, ignoredStop, diskFault atomic.Bool
	mayRefuse                                  bool // any exit of its own is over a disk fault

	trapped atomic.Bool // it is frozen at a point, or may be at any moment

	stepped  bool // it has acknowledged a message, so its Start must be in the trace
	paused   bool
	outlived bool // it was running when the run ended

	exit history.Event
	lost error         // the host lost track of it, so exit means nothing
	gone chan struct{} // closed when exit is set and on its way to the loop
}

func (l *life) exited() bool {
	select {
	case <-l.gone:
		return true
	default:
		return false
	}
}

// hostContext outlasts the run: a call given up halfway could leave a container
// that the clean-up does not see.
func hostContext() (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.Background(), hostTime)
}

func onHost(call func(context.Context) error) error {
	ctx, cancel := hostContext()
	defer cancel()
	return call(ctx)
}

// start returns when v serves its API or has exited. A validator that dies as it
// starts is a finding for the checker, and no error of the harness.
func (c *cluster) start(v *validator, onto string) error {
	l, err := c.launch(v, onto, "")
	if err != nil {
		return err
	}
	return c.awaitReady(v, l)
}

// launch begins a life of v.
func (c *cluster) launch(v *validator, onto string, trap nemesis.Point) (*life, error) {
	if err := v.writeConfig(trap); err != nil {
		return nil, err
	}
	output, err := OpenLog(v.log)
	if err != nil {
		return nil, err
	}
	from, _ := output.Seek(0, io.SeekEnd)
	hostCtx, cancel := hostContext()
	defer cancel()
	process, err := c.Host.Launch(hostCtx, v.process, v.dir, onto, output)
	if err != nil {
		output.Close()
		return nil, err
	}
	ctx, died := context.WithCancel(c.ctx)
	l := &life{
		Process: process, ctx: ctx, hurry: c.hurry, gone: make(chan struct{}),
		client: client.New(process.URL()), control: member.Control{URL: process.URL()},
		files: fileCounter{data: v.config.Node.Data, apiPort: portOf(v.config.Node.API)},
		// The contract does not say how a program refuses data that it cannot trust.
		mayRefuse: c.spec.BlackBox && v.lostData,
	}
	l.diskFault.Store(v.disk.Corrupted())
	v.life, v.onto = l, onto
	v.mu.Lock()
	v.unrecorded = append(v.unrecorded, l)
	v.mu.Unlock()
	go func() {
		defer close(l.gone)
		defer output.Close()
		code, err := l.Wait()
		l.lost = v.blame(err)
		died()
		l.client.Close()
		v.serving.CompareAndSwap(l, nil)
		l.exit = history.Event{Type: history.Exit, Node: v.node, Code: code, Kind: l.exitKind(code)}
		if l.exit.Kind != history.ExitPlanned {
			l.exit.Detail = c.explainExit(l, lastWords(output, from))
		}
		c.post(func() { c.recordExit(v, l) })
	}()
	return l, nil
}

// explainExit adds, to the last output of a life, how it disobeyed SIGTERM if it did.
func (c *cluster) explainExit(l *life, output string) string {
	var cause error
	switch {
	case l.ignoredStop.Load():
		cause = fmt.Errorf("still running %v after SIGTERM", stopTime)
	case l.terminated.Load():
		cause = fmt.Errorf("code %d after SIGTERM", l.exit.Code)
	default:
		return output
	}
	return strings.TrimSpace(output + "\n" + c.breach(startsAndStops, cause).Error())
}

func (l *life) exitKind(code int) string {
	switch {
	case code == killedCode && l.killed.Load(), code == 0 && l.terminated.Load():
		return history.ExitPlanned
	case code == node.ExitStore && l.diskFault.Load(), l.mayRefuse:
		return history.ExitStore
	default:
		return history.ExitUnplanned
	}
}

// recordExit shows watchers the rest of the trace first, so that they see its
// events in order.
func (c *cluster) recordExit(v *validator, l *life) {
	for len(c.watchers) > 0 && c.poll(v) {
	}
	if c.stopped {
		return
	}
	v.mu.Lock()
	v.unrecorded = slices.DeleteFunc(v.unrecorded, func(other *life) bool { return other == l })
	v.mu.Unlock()
	if l.lost != nil {
		c.Finish(l.lost)
		return
	}
	if v.second && l.exit.Kind == history.ExitPlanned {
		return // the first process's Exit stands for both
	}
	exit := l.exit
	c.Record(&exit)
	c.show(&exit)
}
