package node

import (
	"log/slog"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/node/client"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/core"
)

var four = core.Config{Committee: committee.Committee{F: 1, P: 1, Protocol: committee.FinWhale}, Delta: 500 * time.Millisecond}

// sound returns the vitals of a validator that is level with three peers.
func sound() vitals {
	s := vitals{status: core.Status{Round: 100, Joined: true}}
	for peer := 1; peer <= 3; peer++ {
		s.peers = append(s.peers, client.PeerHealth{Validator: peer, Address: "v:1", Sending: true, Receiving: true, Round: 100})
	}
	return s
}

func TestReadyMeansKeepingUpWithAQuorum(t *testing.T) {
	for _, c := range []struct {
		name   string
		change func(*vitals)
		cause  string
	}{
		{"level", func(*vitals) {}, "^$"},
		{"f peers are lost", func(s *vitals) { s.peers[0].Sending = false }, "^$"},
		{"more are lost", func(s *vitals) { s.peers[0].Sending, s.peers[2].Receiving = false, false }, `needs 2 peers and is connected to 1.*\[1 3\]`},
		{"f peers claim to be far ahead", func(s *vitals) { s.peers[1].Round = 1 << 30 }, "^$"},
		{"a little behind", func(s *vitals) { s.status.Round -= maxLag }, "^$"},
		{"behind f+1 peers", func(s *vitals) { s.peers[0].Round, s.peers[1].Round = 500, 600 }, "round 100.*round 500"},
		{"not joined", func(s *vitals) { s.status.Joined = false }, "not joined"},
		{"no decisions", func(s *vitals) { s.sinceDecided = 5 * time.Second }, "no slot for 5s"},
		{"a hung sync explains that", func(s *vitals) { s.writing, s.sinceDecided = time.Minute, time.Minute }, "disk"},
	} {
		s := sound()
		c.change(&s)
		NewWithT(t).Expect(s.trouble(four)).To(MatchRegexp(c.cause), c.name)
	}
}

func TestTheLogSaysEachChangeOnce(t *testing.T) {
	var text strings.Builder
	log := healthLog{Logger: slog.New(slog.NewTextHandler(&text, nil)), config: four, peers: make([]peerLog, 4)}
	g, s := NewWithT(t), sound()
	says := func(slowestWrite time.Duration, want ...string) {
		t.Helper()
		text.Reset()
		log.note(s, slowestWrite)
		log.note(s, 0)
		g.Expect(strings.Count(text.String(), "\n")).To(Equal(len(want)), text.String())
		g.Expect(text.String()).To(MatchRegexp("(?s)" + strings.Join(want, ".*")))
	}
	s.peers[2].Sending, s.peers[2].DialError = false, "refused"
	says(0, `"peer connected" peer=1`, `"peer connected" peer=2`, `"peer unreachable" peer=3 address=v:1 cause=refused`, "msg=ready")
	s.peers[0].Losses, s.peers[0].LostBecause = 1, "reset"
	says(0, `"peer lost" peer=1 address=v:1 cause=reset`, `"peer connected" peer=1`)
	s.peers[0].Losses, s.peers[0].Sending, s.peers[0].DialError = 2, false, "refused"
	says(0, `"peer lost" peer=1`, `"not ready" cause="it needs 2 peers`)
	s.writing = time.Second
	says(0, `"slow sync" seconds=1 finished=false`)
	s.writing = 0
	says(3*time.Second, `"slow sync" seconds=3 finished=true`)
	says(time.Millisecond)
}

func TestDescriptorsFitTheLimit(t *testing.T) {
	g := NewWithT(t)
	for _, limit := range []int{256, 1024, 4096, 1 << 20} {
		for validators := 4; validators <= min(limit/20, committee.MaxSize); validators++ {
			d := shareDescriptors(limit, validators)
			g.Expect(d.store + d.handshakes + d.clients + spareFiles + filesPerPeer*(validators-1)).To(BeNumerically("<=", limit))
		}
	}
	g.Expect(shareDescriptors(1024, 4).clients).To(BeNumerically(">", 512))
}
