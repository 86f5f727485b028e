package node

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/node/client"
	"github.com/finwhale-bft/finwhale/node/core"
)

const (
	// maxLag is how many rounds a ready validator may be behind its peers.
	maxLag = 32
	// watchInterval is how often the health is looked at for the log. It bounds the
	// lines that a peer can cause by connecting again and again.
	watchInterval = 250 * time.Millisecond
)

// vitals is what a validator's health is judged from.
type vitals struct {
	status       core.Status
	peers        []client.PeerHealth
	writing      time.Duration // how long the write in progress has taken, or 0
	sinceDecided time.Duration // since the commit sequence last grew, or since the start
}

// slowWrite is the time from which a write to the store, with its sync, counts as slow.
func slowWrite(delta time.Duration) time.Duration {
	return min(max(delta, 250*time.Millisecond), time.Second)
}

// longestPause is how long a ready validator may go without deciding a slot.
func longestPause(c core.Config) time.Duration {
	return max(5*time.Second, 10*c.Delta, 10*c.MinRound)
}

// trouble says why a validator does not keep up with a quorum, and is empty if it
// does. Of several causes it gives the one that explains the others.
func (s vitals) trouble(c core.Config) string {
	var lost, rounds []int
	for _, peer := range s.peers {
		if !peer.Connected() {
			lost = append(lost, peer.Validator)
		}
		rounds = append(rounds, peer.Round)
	}
	connected, needed := len(s.peers)-len(lost), c.Committee.ParentQuorum()-1
	// One of any f+1 peers is honest, so f cannot make this validator seem behind.
	slices.Sort(rounds)
	peersRound := rounds[len(rounds)-(c.Committee.F+1)]

	switch {
	case s.writing >= slowWrite(c.Delta):
		return fmt.Sprintf("a write to its disk has not finished after %v", s.writing.Round(time.Millisecond))
	case connected < needed:
		return fmt.Sprintf("it needs %d peers and is connected to %d; it lacks validators %v", needed, connected, lost)
	case !s.status.Joined:
		return "it has not joined yet: it is asking its peers for the last block that it signed"
	case peersRound-s.status.Round > maxLag:
		return fmt.Sprintf("it is catching up: it is in round %d, and its peers are in round %d", s.status.Round, peersRound)
	case s.sinceDecided >= longestPause(c):
		return fmt.Sprintf("it has decided no slot for %v", s.sinceDecided.Round(time.Millisecond))
	}
	return ""
}

func (v *validator) vitals() vitals {
	peers := v.transport.Peers()
	v.mu.Lock()
	defer v.mu.Unlock()
	s := vitals{status: v.status, peers: peers, sinceDecided: time.Since(v.decidedAt)}
	if !v.writingSince.IsZero() {
		s.writing = time.Since(v.writingSince)
	}
	return s
}

// Health implements api.Validator.
func (v *validator) Health() client.Health {
	s := v.vitals()
	cause := s.trouble(v.core)
	return client.Health{Status: s.status, Ready: cause == "", Cause: cause, Peers: s.peers}
}

// logHealth logs each change of health until ctx ends. It has a goroutine of its own,
// so it can speak while the disk hangs, and a log that blocks holds up nothing else.
func (v *validator) logHealth(ctx context.Context) {
	log := healthLog{Logger: v.log, config: v.core, peers: make([]peerLog, v.core.Committee.Size())}
	tick := time.NewTicker(watchInterval)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
			log.note(v.vitals(), v.takeSlowestWrite())
		}
	}
}

// takeSlowestWrite returns the longest write that has finished since the last call.
func (v *validator) takeSlowestWrite() time.Duration {
	v.mu.Lock()
	defer v.mu.Unlock()
	slowest := v.slowestWrite
	v.slowestWrite = 0
	return slowest
}

// healthLog remembers what the log has said, so that it says only what is new.
type healthLog struct {
	*slog.Logger
	config  core.Config
	peers   []peerLog
	hanging bool
	ready   bool
}

type peerLog struct {
	mentioned, connected bool
	losses               int
}

func (l *healthLog) note(s vitals, slowestWrite time.Duration) {
	for _, peer := range s.peers {
		l.notePeer(peer)
	}

	slow := slowWrite(l.config.Delta)
	if slowestWrite >= slow {
		l.Warn("slow sync", "seconds", slowestWrite.Seconds(), "finished", true)
		l.hanging = false
	}
	if s.writing >= slow && !l.hanging {
		l.Warn("slow sync", "seconds", s.writing.Seconds(), "finished", false)
		l.hanging = true
	}

	cause := s.trouble(l.config)
	switch ready := cause == ""; {
	case ready && !l.ready:
		l.Info("ready", "round", s.status.Round)
	case !ready && l.ready:
		l.Warn("not ready", "cause", cause)
	}
	l.ready = cause == ""
}

func (l *healthLog) notePeer(peer client.PeerHealth) {
	said := &l.peers[peer.Validator]
	who := []any{"peer", peer.Validator, "address", peer.Address}
	switch {
	case peer.Losses > said.losses:
		l.Warn("peer lost", append(who, "cause", peer.LostBecause, "losses", peer.Losses)...)
		*said = peerLog{mentioned: true, losses: peer.Losses}
	case !said.mentioned && peer.DialError != "":
		l.Warn("peer unreachable", append(who, "cause", peer.DialError)...)
		said.mentioned = true
	}
	if peer.Connected() && !said.connected {
		l.Info("peer connected", who...)
		said.mentioned, said.connected = true, true
	}
}
