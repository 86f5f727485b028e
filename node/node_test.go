package node_test

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/big"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/client"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/core"
)

const patience = 30 * time.Second

// cluster is validators in this process, on loopback.
type cluster struct {
	*WithT
	t       *testing.T
	configs []node.Config
}

func key(i int) ed25519.PrivateKey { return ed25519.NewKeyFromSeed(bytes.Repeat([]byte{byte(i)}, 32)) }

func newCluster(t *testing.T) *cluster { return newClusterOf(t, 4) }

func newClusterOf(t *testing.T, n int) *cluster {
	c := &cluster{WithT: NewWithT(t), t: t}
	var addresses []string
	for range 2 * n {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		c.Expect(err).NotTo(HaveOccurred())
		defer listener.Close()
		addresses = append(addresses, listener.Addr().String())
	}
	var peers []node.Peer
	for i := range n {
		peers = append(peers, node.Peer{PublicKey: key(i).Public().(ed25519.PublicKey), Address: addresses[i]})
	}
	for i := range n {
		dir := t.TempDir()
		c.configs = append(c.configs, node.Config{
			F: 1, P: 1, Self: i, Key: key(i).Seed(), Peers: peers, Listen: addresses[i], API: addresses[n+i],
			Data: filepath.Join(dir, "data"), Trace: filepath.Join(dir, "trace"), Delta: 50 * time.Millisecond, MinRound: 10 * time.Millisecond,
		})
	}
	return c
}

func (c *cluster) start(i int) (stop func()) { return c.startWith(i, node.Hooks{}) }

func (c *cluster) startWith(i int, hooks node.Hooks) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error, 1)
	go func() { done <- node.Run(ctx, c.configs[i], hooks) }()
	stop = sync.OnceFunc(func() {
		cancel()
		c.Expect(<-done).To(Succeed())
	})
	c.t.Cleanup(stop)
	c.Eventually(func() string { return c.request(i, "GET /healthz", "") }, patience).Should(HavePrefix("200"))
	return stop
}

// request returns the status code and the body.
func (c *cluster) request(i int, route, body string) string {
	method, path, _ := strings.Cut(route, " ")
	request, err := http.NewRequestWithContext(c.t.Context(), method, "http://"+c.configs[i].API+path, strings.NewReader(body))
	c.Expect(err).NotTo(HaveOccurred())
	request.Close = true
	response, err := (&http.Client{Timeout: patience}).Do(request)
	if err != nil {
		return err.Error()
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body)
	return fmt.Sprint(response.StatusCode, " ", string(text))
}

func (c *cluster) broadcast(i int, key, text string) string {
	return c.request(i, "POST /v1/broadcast", fmt.Sprintf(`{"messages":[{"key":%q,"text":%q}]}`, key, text))
}

func (c *cluster) log(i, count int) (entries []client.Entry) {
	ctx, cancel := context.WithTimeout(c.t.Context(), patience)
	defer cancel()
	err := client.New("http://"+c.configs[i].API).Log(ctx, 0, func(more []client.Entry) {
		if entries = append(entries, more...); len(entries) >= count {
			cancel()
		}
	})
	c.Expect(entries).To(HaveLen(count), "%v", err)
	return entries
}

func TestClusterDeliversAndARestartChangesNothing(t *testing.T) {
	c := newCluster(t)
	stop := c.start(0)
	c.Expect(c.broadcast(0, "a", "first")).To(And(HavePrefix("503"), ContainSubstring(`"retry":true`)), "with no peers")
	c.start(1)
	c.start(2)
	c.Eventually(c.broadcast, patience).WithArguments(0, "a", "first").Should(HavePrefix(`200 {"ids":[1]}`))
	c.Expect(c.broadcast(0, "b", "second")).To(HavePrefix(`200 {"ids":[2]}`))
	want := []client.Entry{{Index: 0, ID: 1, Payload: []byte("first")}, {Index: 1, ID: 2, Payload: []byte("second")}}
	c.Expect(c.log(0, 2)).To(Equal(want))

	stop()
	c.start(0)
	c.Expect(c.broadcast(0, "a", "first")).To(HavePrefix(`200 {"ids":[1]}`))
	c.Expect(c.broadcast(0, "a", "another")).To(HavePrefix("409"))
	c.Expect(c.request(0, "GET /v1/log?from=1&follow=false", "")).To(Equal(`200 {"index":1,"author":0,"id":2,"payload":"c2Vjb25k"}` + "\n"))
	c.start(3)
	c.Expect(c.log(3, 2)).To(Equal(want))
	c.Expect(c.request(3, "GET /v1/status", "")).To(ContainSubstring(`"log_length":2`))
	c.Expect(c.request(3, "GET /metrics", "")).To(And(ContainSubstring("finwhale_log_length 2"), ContainSubstring(`rule="fast"`)))
}

func TestAValidatorThatLosesItsPeersSaysSo(t *testing.T) {
	c := newCluster(t)
	c.start(0)
	c.start(1)
	stop := c.start(2)
	c.Eventually(c.request, patience).WithArguments(0, "GET /readyz", "").Should(HavePrefix("200"))
	stop()
	c.Eventually(c.request, patience).WithArguments(0, "GET /readyz", "").Should(MatchRegexp(`^503 .*lacks validators \[2 3\]`))

	validator := client.New("http://" + c.configs[0].API)
	defer validator.Close()
	health, err := validator.Health(t.Context())
	c.Expect(err).NotTo(HaveOccurred())
	c.Expect(health.Peers).To(HaveExactElements(
		And(HaveField("Validator", 1), HaveField("Connected()", true)),
		And(HaveField("Validator", 2), HaveField("Connected()", false), HaveField("LostBecause", Not(BeEmpty()))),
		And(HaveField("Validator", 3), HaveField("DialError", ContainSubstring("refused")))))
	c.Expect(c.request(0, "GET /metrics", "")).To(And(
		ContainSubstring("finwhale_ready 0"), ContainSubstring(`finwhale_peer_connected{peer="1"} 1`), ContainSubstring(`finwhale_peer_connected{peer="2"} 0`)))
}

func TestAPeerAddressNeedsAPort(t *testing.T) {
	c := newCluster(t)
	for _, address := range []string{"", "127.0.0.1", "127.0.0.1:", "127.0.0.1:0", "127.0.0.1:70000", "::1"} {
		c.configs[0].Peers[2].Address = address
		c.Expect(node.Run(t.Context(), c.configs[0], node.Hooks{})).To(And(
			MatchError(node.ErrConfig), MatchError(ContainSubstring("peers[2].address is %q", address))))
	}
	c.Expect(c.configs[0].Data).NotTo(BeADirectory())
}

func TestTheCommitteeIsAsLargeAsTheListOfPeers(t *testing.T) {
	c := newClusterOf(t, 6)
	for i := range 5 {
		c.configs[i].Protocol = committee.Relaxed
		c.start(i)
	}
	c.Eventually(c.broadcast, patience).WithArguments(0, "k", "x").Should(HavePrefix("200"))
	c.log(4, 1)

	c.configs[0].Peers = c.configs[0].Peers[:5]
	_, _, err := c.configs[0].Keyring()
	c.Expect(err).To(MatchError(ContainSubstring("at least 6")))
}

func TestTimeSpentOnAStepIsNoStall(t *testing.T) {
	c := newCluster(t)
	const busy = 2 * time.Second
	stepped := make(chan struct{}, 3)
	first := true
	stop := c.startWith(0, node.Hooks{Sent: func(*core.Output) {
		if first {
			first = false
			time.Sleep(busy)
		}
		select {
		case stepped <- struct{}{}:
		default:
		}
	}})
	c.Eventually(stepped, patience).Should(HaveLen(cap(stepped)))
	stop()
	trace, err := os.ReadFile(c.configs[0].Trace)
	c.Expect(err).NotTo(HaveOccurred())
	for line := range bytes.Lines(trace) {
		var e history.Event
		c.Expect(history.Decode(line, &e)).To(Succeed())
		c.Expect(e.Duration).To(BeNumerically("<", busy*2/3), "%s", line)
	}
}

func TestARefusalSaysWhetherToRetry(t *testing.T) {
	c := newCluster(t)
	c.start(0)
	c.Expect(c.broadcast(0, "k", strings.Repeat("x", block.MaxMessage+1))).To(MatchRegexp(`413 .*65536.*"retry":false`))

	var refused *client.Refused
	_, err := client.New("http://"+c.configs[1].API).Broadcast(t.Context(), []client.Message{{Payload: []byte("x")}})
	c.Expect(errors.As(err, &refused) && refused.Retry).To(BeTrue(), "to a validator that is down: %v", err)
}

// dial connects to validator 0 as the owner of a key would.
func (c *cluster) dial(as ed25519.PrivateKey, protocol string) *tls.Conn {
	template := &x509.Certificate{SerialNumber: big.NewInt(1)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, as.Public(), as)
	c.Expect(err).NotTo(HaveOccurred())
	raw, err := net.Dial("tcp", c.configs[0].Listen)
	c.Expect(err).NotTo(HaveOccurred())
	c.t.Cleanup(func() { raw.Close() })
	c.Expect(raw.SetDeadline(time.Now().Add(patience))).To(Succeed())
	return tls.Client(raw, &tls.Config{
		InsecureSkipVerify: true, NextProtos: []string{protocol},
		Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: as}},
	})
}

func TestPeerPortDropsStrangersAndGarbage(t *testing.T) {
	c := newCluster(t)
	c.start(0)
	_, keyring, err := c.configs[0].Keyring()
	c.Expect(err).NotTo(HaveOccurred())
	protocol := fmt.Sprintf("finwhale/1/%x", keyring.Identity())
	hangsUp := func(conn io.ReadWriter, send []byte) {
		_, _ = conn.Write(send) // it may have hung up already
		_, err := io.ReadAll(conn)
		c.Expect(os.IsTimeout(err)).To(BeFalse(), "the connection stayed open")
	}
	hangsUp(c.dial(key(9), protocol), nil)
	hangsUp(c.dial(key(0), protocol), nil)
	hangsUp(c.dial(key(3), "finwhale/1/another-committee"), nil)
	hangsUp(c.dial(key(3), protocol).NetConn(), []byte("GET / HTTP/1.1\r\n\r\n"))
	hangsUp(c.dial(key(3), protocol), binary.BigEndian.AppendUint32(nil, 1<<31))
	c.Eventually(c.request, patience).WithArguments(0, "GET /metrics", "").Should(And(
		ContainSubstring(`dropped_total{reason="handshake"} 4`), ContainSubstring(`dropped_total{reason="malformed"} 1`)))
}

func TestAnotherValidatorsDataIsRefused(t *testing.T) {
	c := newCluster(t)
	c.start(0)()
	thief := c.configs[1]
	thief.Data = c.configs[0].Data
	c.Expect(node.Run(t.Context(), thief, node.Hooks{})).To(And(MatchError(node.ErrStore), MatchError(ContainSubstring("validator 0"))))
}

func TestRestartCompletesATraceThatACrashCut(t *testing.T) {
	c := newCluster(t)
	stop := c.start(0)
	peers := []func(){c.start(1), c.start(2)}
	c.Eventually(c.broadcast, patience).WithArguments(0, "k", "x").Should(HavePrefix("200"))
	c.log(0, 1)
	for _, stop := range append(peers, stop) {
		stop()
	}
	path := c.configs[0].Trace
	whole, err := os.ReadFile(path)
	c.Expect(err).NotTo(HaveOccurred())
	cut := bytes.LastIndex(whole, []byte(`"accept"`))
	c.Expect(os.WriteFile(path, whole[:cut], 0o644)).To(Succeed())
	c.start(0)()
	repaired, err := os.ReadFile(path)
	c.Expect(err).NotTo(HaveOccurred())
	end := cut + bytes.IndexByte(whole[cut:], '\n')
	c.Expect(bytes.HasPrefix(repaired, whole[:end])).To(BeTrue(), "the cut line is back")
	for _, line := range slices.Collect(bytes.Lines(repaired)) {
		c.Expect(history.Decode(line, &history.Event{})).To(Succeed())
	}
}
