package api

import (
	"bufio"
	"bytes"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"go.uber.org/goleak"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/client"
	"github.com/finwhale-bft/finwhale/node/core"
)

func TestMain(m *testing.M) {
	// net/http pauses for half a second before it closes a connection that is still sending.
	goleak.VerifyTestMain(m, goleak.IgnoreAnyFunction("net/http.(*conn).closeWriteAndWait"))
}

const (
	connections = 64
	patience    = 30 * time.Second
)

// fake is a validator whose log repeats one payload.
type fake struct {
	payload []byte
	disk    sync.RWMutex // while it is locked, Submit blocks
	waiting atomic.Int64

	mu        sync.Mutex
	health    client.Health
	grown     chan struct{}
	refusal   error
	submitted []core.Submission
}

func (f *fake) Submit(_ context.Context, messages []core.Submission) ([]uint64, error) {
	f.waiting.Add(1)
	f.disk.RLock()
	defer f.disk.RUnlock()
	f.mu.Lock()
	defer f.mu.Unlock()
	f.submitted = messages
	return make([]uint64, len(messages)), f.refusal
}

func (f *fake) Status() (core.Status, <-chan struct{}) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.health.Status, f.grown
}

func (f *fake) Health() client.Health {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.health
}

func (f *fake) Entries(from uint64, visit func(uint64, int, block.Tx)) {
	visit(from, 2, block.Tx{ID: from + 1, Payload: f.payload})
}

func (f *fake) change(do func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	do()
	close(f.grown)
	f.grown = make(chan struct{})
}

// rig is a server on loopback, which counts the connections that it holds.
type rig struct {
	*WithT
	*fake
	net.Listener
	t          *testing.T
	server     *Server
	open, most atomic.Int64
}

func newRig(t *testing.T, connections int) *rig {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	r := &rig{WithT: NewWithT(t), fake: &fake{payload: []byte("hi"), grown: make(chan struct{})}, Listener: listener, t: t}
	r.Expect(err).NotTo(HaveOccurred())
	r.SetDefaultEventuallyTimeout(patience)
	r.server = New(r.fake, http.NotFoundHandler(), connections)
	var serving sync.WaitGroup
	serving.Go(func() { r.server.Serve(t.Context(), r) })
	t.Cleanup(serving.Wait)
	return r
}

type countedConn struct {
	net.Conn
	closed func()
}

func (c *countedConn) Close() error {
	defer c.closed()
	return c.Conn.Close()
}

func (r *rig) Accept() (net.Conn, error) {
	conn, err := r.Listener.Accept()
	if err != nil {
		return nil, err
	}
	r.most.Store(max(r.most.Load(), r.open.Add(1)))
	return &countedConn{conn, sync.OnceFunc(func() { r.open.Add(-1) })}, nil
}

// say opens a connection, and sends text on it.
func (r *rig) say(text string) net.Conn {
	conn, err := net.Dial("tcp", r.Addr().String())
	r.Expect(err).NotTo(HaveOccurred())
	r.t.Cleanup(func() { conn.Close() })
	r.Expect(conn.SetDeadline(time.Now().Add(patience))).To(Succeed())
	_, _ = io.WriteString(conn, text) // it may be refused before its end
	return conn
}

// response waits for the head of an answer, and returns its body and its status code.
func (r *rig) response(conn net.Conn) (*bufio.Reader, int) {
	response, err := http.ReadResponse(bufio.NewReader(conn), nil) //nolint:bodyclose // the connection is closed instead
	r.Expect(err).NotTo(HaveOccurred())
	return bufio.NewReader(response.Body), response.StatusCode
}

// answer returns the status code and the body.
func (r *rig) answer(conn net.Conn) string {
	defer conn.Close()
	stream, code := r.response(conn)
	body, err := io.ReadAll(stream)
	r.Expect(err).NotTo(HaveOccurred())
	return fmt.Sprint(code, " ", strings.TrimSpace(string(body)))
}

func (r *rig) ask(request string) string { return r.answer(r.say(request)) }

func get(path string) string { return "GET " + path + " HTTP/1.1\r\nHost: v\r\n\r\n" }

func announce(size int) string {
	return fmt.Sprintf("POST /v1/broadcast HTTP/1.1\r\nHost: v\r\nContent-Length: %d\r\n\r\n", size)
}

func post(body string) string { return announce(len(body)) + body }

func postChunked(body string) string {
	return fmt.Sprintf("POST /v1/broadcast HTTP/1.1\r\nHost: v\r\nTransfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n\r\n", len(body), body)
}

const hello = `{"messages":[{"key":"k","text":"hello"}]}`

// largest is a broadcast that takes exactly maxBody bytes of the server's memory.
var largest = strings.Repeat(" ", maxBody-len(hello)-1) + hello

func TestABodyIsReadWholeUpToTheLimit(t *testing.T) {
	r := newRig(t, connections)
	for _, size := range []int{len(hello), firstBuffer - 1, firstBuffer, firstBuffer + 1, maxBody} {
		body := strings.Repeat(" ", size-len(hello)) + hello
		r.Expect(r.ask(post(body))).To(Equal(`200 {"ids":[0]}`), "%d bytes", size)
		r.Expect(r.ask(postChunked(body))).To(Equal(`200 {"ids":[0]}`), "%d bytes in a chunk", size)
	}
	r.change(func() { r.Expect(r.submitted).To(Equal([]core.Submission{{Key: "k", Payload: []byte("hello")}})) })
	r.Expect(r.ask(announce(maxBody+1))).To(HavePrefix("413"), "without reading the body")
	r.Expect(r.ask(postChunked(strings.Repeat(" ", maxBody) + hello))).To(MatchRegexp("400 .*too large"))
	r.Eventually(r.server.bodies.TryAcquire).WithArguments(int64(maxBodies)).Should(BeTrue(), "all memory is given back")
}

func TestBadRequestsAreRefusedWithTheCause(t *testing.T) {
	r := newRig(t, connections)
	many := `{"messages":[` + strings.Repeat(`{"text":"x"},`, 5000) + `{"text":"x"}]}`
	for body, want := range map[string]string{
		``:                                 "400 .*is not",
		`{"messages":[{"payload":"*"}]}`:   "400 .*base64",
		`{"messages":[]}`:                  "400 .*1 to 1024",
		many:                               "400 .*1 to 1024",
		`{"messages":[null,{"text":"x"}]}`: "400 .*message 0 needs",
		strings.Repeat("[", 1<<20):         "400 .*is not",
	} {
		r.Expect(r.ask(post(body))).To(MatchRegexp(want), "%.40s", body)
	}
	r.Expect(r.ask(get("/v1/log?from=-1"))).To(HavePrefix("400"))
}

func TestOnlyARefusalSaysThatARequestHadNoEffect(t *testing.T) {
	r := newRig(t, connections)
	for err, want := range map[error]string{
		core.ErrOverloaded: `^503 .*"retry":true`,
		core.ErrNotJoined:  `^503 .*"retry":true`,
		core.ErrKeyReused:  `^409 .*"retry":false`,
		core.ErrTooLarge:   `^413 .*"retry":false`,
		errors.New("gone"): `^500 the outcome is unknown`,
	} {
		r.change(func() { r.refusal = err })
		r.Expect(r.ask(post(hello))).To(MatchRegexp(want))
	}
}

func TestReadyGivesTheCauseAndHealthDoesNotDependOnIt(t *testing.T) {
	r := newRig(t, connections)
	r.change(func() { r.health = client.Health{Cause: "it is alone", Peers: []client.PeerHealth{{Validator: 3}}} })
	r.Expect(r.ask(get("/readyz"))).To(MatchRegexp("^503 .*it is alone"))
	r.Expect(r.ask(get("/healthz"))).To(HavePrefix("200"))
	r.Expect(r.ask(get("/v1/status"))).To(MatchRegexp(`^200 {"round":0,.*"ready":false,.*"peers":\[{"validator":3,`))
	r.change(func() { r.health = client.Health{Ready: true} })
	r.Expect(r.ask(get("/readyz"))).To(HavePrefix("200"))
}

func TestTheLogIsFollowedFromAnIndex(t *testing.T) {
	r := newRig(t, connections)
	r.change(func() { r.health.LogLength = 2 })
	const second = `{"index":1,"author":2,"id":2,"payload":"aGk="}`
	r.Expect(r.ask(get("/v1/log?from=1&follow=false"))).To(Equal("200 " + second))
	lines, _ := r.response(r.say(get("/v1/log?from=1")))
	r.Expect(lines.ReadString('\n')).To(Equal(second + "\n"))
	r.change(func() { r.health.LogLength = 3 })
	r.Expect(lines.ReadString('\n')).To(HavePrefix(`{"index":2,`))
}

func TestIdleClientsAreBoundedAndStarveNobody(t *testing.T) {
	for name, idle := range map[string]func(r *rig){
		"that say nothing":             func(r *rig) { r.say("") },
		"that stop inside the header":  func(r *rig) { r.say("GET /heal") },
		"that stay after an answer":    func(r *rig) { r.response(r.say(get("/healthz"))) },
		"that announce a large body":   func(r *rig) { r.say(announce(len(largest))) },
		"that owe a body to any route": func(r *rig) { r.say("GET /healthz HTTP/1.1\r\nHost: v\r\nContent-Length: 9\r\n\r\n") },
		"that follow the log":          func(r *rig) { r.response(r.say(get("/v1/log"))) },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, connections)
			r.change(func() { r.health.LogLength = 1 })
			for range 3 * connections {
				idle(r)
			}
			r.Expect(r.ask(get("/healthz"))).To(HavePrefix("200"))
			r.Expect(r.ask(post(largest))).To(HavePrefix("200"))
			r.Expect(r.ask(get("/v1/log?follow=false"))).To(HavePrefix(`200 {"index":0`))
			r.Expect(r.most.Load()).To(BeNumerically("<=", connections))
		})
	}
}

func TestOneNewcomerPushesOutOneIdleClient(t *testing.T) {
	const lobby = connections - connections/2 - connections/8
	r := newRig(t, connections)
	for range lobby - 1 {
		r.say("GET /heal")
	}
	r.response(r.say(get("/healthz"))) // the last that fits
	r.response(r.say(get("/healthz")))
	r.Consistently(r.open.Load).Should(BeEquivalentTo(lobby))
}

func TestABodyThatIsOnlyAnnouncedHoldsLittleMemory(t *testing.T) {
	r := newRig(t, connections)
	header := strings.Replace(announce(len(largest)), "Host:", "Expect: 100-continue\r\nHost:", 1)
	for range maxBodies/maxBody + 1 {
		_, code := r.response(r.say(header))
		r.Expect(code).To(Equal(http.StatusContinue))
	}
	r.Expect(r.ask(post(largest))).To(HavePrefix("200"))
}

func TestIdleClientsPushOutNeitherAReaderNorABroadcast(t *testing.T) {
	r := newRig(t, connections)
	lines, _ := r.response(r.say(get("/v1/log")))
	r.disk.Lock()
	broadcast := r.say(post(hello))
	r.Eventually(r.waiting.Load).Should(BeEquivalentTo(1))
	for range 2 * connections {
		r.response(r.say(get("/healthz")))
	}
	r.disk.Unlock()
	r.Expect(r.answer(broadcast)).To(HavePrefix("200"))
	r.change(func() { r.health.LogLength = 1 })
	r.Expect(lines.ReadString('\n')).To(HavePrefix(`{"index":0,`))
}

func TestBroadcastsThatWaitForAHungDiskAreBounded(t *testing.T) {
	for name, flood := range map[string]struct {
		body  string
		count int
	}{
		"in number": {hello, connections / 2},
		"in bytes":  {largest, maxBodies / maxBody},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, connections)
			r.disk.Lock()
			defer r.disk.Unlock()
			for i := range flood.count {
				r.say(post(flood.body))
				r.Eventually(r.waiting.Load).WithPolling(time.Millisecond).Should(BeEquivalentTo(i + 1))
			}
			r.Expect(r.ask(post(hello))).To(MatchRegexp(`^503 .*too many.*"retry":true`))
			r.Expect(r.ask(get("/healthz"))).To(HavePrefix("200"))
		})
	}
}

func TestReadersThatStopReadingHoldBoundedMemory(t *testing.T) {
	const readers, entrySize = 12, maxOutput / 4
	r := newRig(t, 8*readers)
	r.change(func() { r.payload, r.health.LogLength = make([]byte, entrySize), 1<<30 })
	for range readers {
		r.response(r.say(get("/v1/log")))
	}
	// Without the limit, they would all stay until their writes timed out.
	r.Eventually(r.open.Load).Within(writeTimeout / 2).Should(BeNumerically("<=", maxOutput/entrySize))
}

func FuzzParseBroadcast(f *testing.F) {
	f.Add([]byte(hello))
	f.Add([]byte("\ufeff" + `{"messages":[{"payload":"` + base64.StdEncoding.EncodeToString([]byte{0, 1}) + `"},null]}`))
	f.Fuzz(func(t *testing.T, body []byte) {
		submissions, err := parseBroadcast(bytes.Clone(body))
		if (err == nil) != (len(submissions) >= 1 && len(submissions) <= client.MaxBatch) {
			t.Fatalf("%d messages, and %v", len(submissions), err)
		}
		for i, s := range submissions {
			if len(s.Payload) == 0 {
				t.Fatalf("message %d is empty", i)
			}
		}
	})
}
