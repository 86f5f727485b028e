package suites

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"sync"
	"time"

	"github.com/onsi/ginkgo/v2"
	"github.com/onsi/ginkgo/v2/types"
	"github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness/remote"
)

// Cluster is a running committee that a spec steers. The scenario's workload runs all
// the while, and GST comes with Finish. Misuse, or a failure of the harness, fails the
// spec. Its methods are safe for concurrent use, and take turns.
type Cluster struct {
	process *exec.Cmd
	// interrupt ends the run at once. It still saves its history.
	interrupt context.CancelFunc

	mu       sync.Mutex
	requests io.WriteCloser
	output   *json.Decoder
	// run is set once the process has exited.
	run      *checker.Run
	finished bool
}

// Status is what the harness has seen of one validator.
type Status = remote.Status

// Fault is a fault that Inject has put in force.
type Fault struct {
	cluster *Cluster
	handle  int
}

// Start starts the cluster of a scenario, which is given as for Run. The cluster ends
// with the spec. If the spec has not called Finish by then, the run must end as its
// scenario expects.
func Start(ctx context.Context, nameFileOrText string) *Cluster {
	ginkgo.GinkgoHelper()
	s := prepare(settled.Backend, nameFileOrText)
	// The cluster outlives the node that starts it, which may be a BeforeEach.
	lifetime, interrupt := context.WithCancel(context.WithoutCancel(ctx))
	defer context.AfterFunc(ctx, interrupt)()

	c := &Cluster{process: scenarioCommand(lifetime, "drive", settled.Backend, s), interrupt: interrupt}
	var err error
	c.requests, err = c.process.StdinPipe()
	gomega.Expect(err).NotTo(gomega.HaveOccurred())
	output, err := c.process.StdoutPipe()
	gomega.Expect(err).NotTo(gomega.HaveOccurred())
	c.output = json.NewDecoder(output)
	gomega.Expect(c.process.Start()).To(gomega.Succeed())
	ginkgo.DeferCleanup(c.cleanUp, ginkgo.GracePeriod(cleanUpTime+time.Second))

	c.mu.Lock()
	defer c.mu.Unlock()
	c.awaitReply()
	return c
}

// Inject starts a fault of the scenario language, such as "{pause: [2]}", and returns
// once it is in force. Its `at` counts from now. Without `for` it lasts until it is
// healed, or until Finish.
func (c *Cluster) Inject(fault string) Fault {
	ginkgo.GinkgoHelper()
	return Fault{c, c.ask(remote.Request{Action: remote.Inject, Fault: fault}).Handle}
}

// Heal ends the fault, and returns once it has: a killed validator serves again.
func (f Fault) Heal() {
	ginkgo.GinkgoHelper()
	f.cluster.ask(remote.Request{Action: remote.Heal, Handle: f.handle})
}

// Broadcast submits a message to a validator. It returns nil once that has
// acknowledged it. After an error the message may still be delivered.
func (c *Cluster) Broadcast(node int, text string) error {
	ginkgo.GinkgoHelper()
	if r := c.ask(remote.Request{Action: remote.Broadcast, Node: node, Text: text}); r.Unacknowledged != "" {
		return errors.New(r.Unacknowledged)
	}
	return nil
}

// Commits counts the slots that some honest validator has committed.
func (c *Cluster) Commits() int {
	ginkgo.GinkgoHelper()
	return c.lookAtCommits().Commits
}

// SinceCommit returns how long ago Commits last grew.
func (c *Cluster) SinceCommit() time.Duration {
	ginkgo.GinkgoHelper()
	return c.lookAtCommits().SinceCommit
}

func (c *Cluster) lookAtCommits() remote.Reply {
	ginkgo.GinkgoHelper()
	if settled.BlackBox {
		ginkgo.Skip("a black box shows no commits; poll Log or Status")
	}
	return c.ask(remote.Request{Action: remote.Look})
}

// Log returns the messages given to Broadcast that a validator has delivered, in the
// order of its log. For one that is down, it returns what was last read.
func (c *Cluster) Log(node int) []string {
	ginkgo.GinkgoHelper()
	return c.ask(remote.Request{Action: remote.ReadLog, Node: node}).Log
}

// Status returns the state of a validator.
func (c *Cluster) Status(node int) Status {
	ginkgo.GinkgoHelper()
	return c.ask(remote.Request{Action: remote.Look, Node: node}).Validators[node]
}

// Finish heals every fault, lets the cluster settle and stops it. It returns the
// outcome as Run does. The run's folder holds the steps as a scenario, for
// `finwhale replay` and `finwhale shrink`.
func (c *Cluster) Finish() checker.Run {
	ginkgo.GinkgoHelper()
	c.mu.Lock()
	defer c.mu.Unlock()
	c.finished = true
	_ = c.requests.Close() // it may be closed already
	for c.run == nil {
		c.read()
	}
	return *c.run
}

// cleanUp also finishes the cluster of a spec that failed, since the verdict and the
// history may say why. Only an interrupt or a timeout cuts that short.
func (c *Cluster) cleanUp(ctx context.Context) {
	defer c.interrupt()
	defer context.AfterFunc(ctx, c.interrupt)()
	spec := ginkgo.CurrentSpecReport()
	if spec.State.Is(types.SpecStateInterrupted | types.SpecStateTimedout | types.SpecStateAborted) {
		c.interrupt()
	}
	c.mu.Lock()
	judged := c.finished || spec.Failed()
	c.mu.Unlock()
	if run := c.Finish(); !judged && !run.AsExpected() {
		ginkgo.Fail(fmt.Sprintf("The spec did not call Finish, and its run did not end as expected:\n\n%s", run))
	}
}

func (c *Cluster) ask(request remote.Request) remote.Reply {
	ginkgo.GinkgoHelper()
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.finished {
		ginkgo.Fail("the cluster has finished")
	}
	_ = json.NewEncoder(c.requests).Encode(request) // if the run has ended, its output says why
	reply := c.awaitReply()
	if reply.Invalid != "" {
		ginkgo.Fail(fmt.Sprintf("cannot %s: %s", request.Action, reply.Invalid))
	}
	return reply
}

func (c *Cluster) awaitReply() remote.Reply {
	ginkgo.GinkgoHelper()
	var reply remote.Reply
	if c.run == nil {
		reply = c.read()
	}
	if c.run != nil {
		ginkgo.Fail(fmt.Sprintf("The run ended before the spec did:\n\n%s", c.run))
	}
	return reply
}

// read returns the next reply, or takes the result and waits for the process to exit.
func (c *Cluster) read() (reply remote.Reply) {
	ginkgo.GinkgoHelper()
	var line json.RawMessage
	if c.output.Decode(&line) == nil && json.Unmarshal(line, &reply) == nil && reply.IsReply {
		return reply
	}
	c.run = &checker.Run{}
	*c.run = resultOf(c.process, line, c.process.Wait())
	return remote.Reply{}
}
