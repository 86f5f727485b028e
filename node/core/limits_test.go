package core_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/limits"
	"github.com/finwhale-bft/finwhale/node/wire"
)

// limited returns validator 0 of four after its first block, under the given limits.
func limited(t testing.TB, l limits.Limits) *rig {
	r := observer(t, four)
	r.Limits = l
	r.start(r.Config)
	r.join()
	return r
}

// orphanOf signs a block of validator 3 whose parents nobody has.
func orphanOf(round int, txs ...block.Tx) *block.Block {
	return sign(3, round, of(sign(1, round-1, nil), sign(2, round-1, nil), sign(3, round-1, nil)), txs...)
}

func (r *rig) limitEvents(k limits.Kind) (count int) {
	for _, e := range r.events {
		if e.Type == history.Limit && e.Kind == k.String() {
			count++
		}
	}
	return count
}

// Each input stays within a limit's default, and goes beyond its least value.
func TestEachLimitIsASettingAndIsReportedOnce(t *testing.T) {
	large := strings.Repeat("x", 600)
	orphans := func(r *rig) {
		r.push(orphanOf(2, tx(1, large)), orphanOf(3, tx(2, large)), orphanOf(4))
	}
	servesHistory := func(r *rig) {
		r.run(core.Genesis(four), 5, nil)
		r.Receive(1, &wire.Message{Kind: wire.Sync, Have: make([]int, 4)})
		r.step(delta)
	}
	submissions := func(r *rig) {
		for range 3 {
			_, _ = r.submit("", large) // a refusal shows as an event
		}
		r.run(core.Genesis(four), 2, nil)
	}
	inputs := map[limits.Kind]func(*rig){
		limits.Orphans: orphans, limits.OrphanBytes: orphans, limits.Horizon: orphans, limits.Fetches: orphans,
		limits.PageBlocks: servesHistory, limits.FrameBytes: servesHistory,
		limits.BlockMessages: submissions, limits.BlockBytes: submissions,
		limits.MempoolMessages: submissions, limits.MempoolBytes: submissions,
		limits.StepShare: orphans,
		limits.CatchUpBytes: func(r *rig) {
			r.run(core.Genesis(four), 20, func(int, int) []block.Tx { return []block.Tx{tx(1, large)} })
			r.Receive(1, &wire.Message{Kind: wire.Sync, Have: make([]int, 4)})
			r.step(delta)
		},
		limits.Ancestors: func(r *rig) {
			last := core.Genesis(four)[1:]
			var history []*block.Block
			for round := 1; round <= 100; round++ {
				last = of(sign(1, round, last), sign(2, round, last), sign(3, round, last))
				history = append(history, last...)
			}
			r.Limits.Horizon = 200
			r.start(r.Config)
			history = append(history, sign(0, 101, append(last, r.mustOwn(1, "C1"))))
			slices.Reverse(history)
			r.pushFrom(1, history...)
		},
		limits.Versions: func(r *rig) {
			for i := range 3 {
				r.push(sign(3, 1, core.Genesis(four), tx(1, fmt.Sprint(i))))
			}
		},
	}
	for _, k := range limits.All() {
		if k == limits.SendQueue { // the drivers' own
			continue
		}
		for value, want := range map[int]int{k.Info().Default: 0, k.Info().Least: 1} {
			var l limits.Limits
			l.Set(k, value)
			r := limited(t, l)
			inputs[k](r)
			for r.Status().Backlogged != 0 {
				r.step(0)
			}
			if r.limitEvents(k) != want {
				t.Errorf("%s = %d gives %d events, want %d", k, value, r.limitEvents(k), want)
			}
		}
	}
}

func TestALimitOutOfRangeIsRefused(t *testing.T) {
	r := observer(t, four)
	r.Limits.Horizon = -1
	if _, err := core.New(r.Config, r.disk); err == nil || !strings.Contains(err.Error(), "horizon") {
		t.Errorf("got %v", err)
	}
}

func TestUsageChargesEachPeerForItsOwnMessages(t *testing.T) {
	r := validator(t, four)
	one := firstRound(r)
	r.Usage()
	orphan := orphanOf(2)
	r.Receive(2, &wire.Message{Kind: wire.Fetch, Refs: []block.Ref{one[0].Ref}})
	r.push(one[1], orphan)
	u := r.Usage()
	if u.StepChecks != 2 || u.StepWork == 0 || u.Blocks != 4+2 || u.PeerHeld != u.Peers[3].Held {
		t.Errorf("the usage is %+v", u)
	}
	stores, asks, floods := u.Peers[1], u.Peers[2], u.Peers[3]
	if stores.Stored != int64(len(one[1].Bytes())) || asks.Served != int64(len(one[0].Bytes())) || floods.Held < len(orphan.Bytes()) ||
		stores.Held+asks.Held != 0 || asks.Work == 0 || asks.Work >= floods.Work {
		t.Errorf("the peers' accounts are %+v", u.Peers)
	}
	if again := r.Usage(); again.StepChecks != 0 || again.StepWork != 0 {
		t.Errorf("a second sample repeats the step: %+v", again)
	}
}
