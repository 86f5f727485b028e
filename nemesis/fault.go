package nemesis

import (
	"slices"
	"time"
)

// Fault is one entry of a plan. It has exactly one action; the other fields say
// when, for how long and to whom. Faults may overlap, and then they compose.
type Fault struct {
	At        time.Duration `json:"at,omitempty" jsonschema:"When the fault starts, or starts to wait for at_round or when."`
	AtRound   int           `json:"at_round,omitempty" jsonschema:"Wait until a validator creates a block of this round."`
	When      Point         `json:"when,omitempty" jsonschema:"Wait until a target passes this point. A kill lands exactly on it."`
	For       time.Duration `json:"for,omitempty" jsonschema:"How long it lasts. Without for or for_rounds it lasts for the whole run."`
	ForRounds int           `json:"for_rounds,omitempty" jsonschema:"It lasts until the cluster is this many rounds further."`
	Times     int           `json:"times,omitempty" jsonschema:"How often it happens, one time after the other."`
	Gap       time.Duration `json:"gap,omitempty" jsonschema:"The mean of the random pause between those times."`

	Partition [][]int       `json:"partition,omitempty" jsonschema:"Groups that cannot reach each other. A validator in no group keeps its links."`
	Isolate   Nodes         `json:"isolate,omitempty" jsonschema:"Part each of these validators from all others."`
	Bridge    Nodes         `json:"bridge,omitempty" jsonschema:"Split the others into two halves that reach only these validators."`
	Ring      Nodes         `json:"ring,omitempty" jsonschema:"Each of these validators reaches only its two neighbors in the list."`
	OneWay    bool          `json:"one_way,omitempty" jsonschema:"Part only the links from an earlier group to a later one, or from an isolated validator."`
	Hold      bool          `json:"hold,omitempty" jsonschema:"Keep the bytes and deliver them afterwards, where a cut loses them."`
	Delay     time.Duration `json:"delay,omitempty" jsonschema:"Add this one-way delay."`
	Jitter    time.Duration `json:"jitter,omitempty" jsonschema:"Add a random delay of up to this much. It may go with delay."`
	Bandwidth int           `json:"bandwidth,omitempty" jsonschema:"Limit each link to this many bytes a second."`
	Slice     int           `json:"slice,omitempty" jsonschema:"Deliver in pieces of at most this many bytes."`
	Reset     bool          `json:"reset,omitempty" jsonschema:"Close the connections, losing the bytes in flight."`
	Silence   bool          `json:"silence,omitempty" jsonschema:"The open connections pass nothing ever again. New ones work."`
	Misroute  Nodes         `json:"misroute,omitempty" jsonschema:"The links lead to this validator, or to a stranger, in place of their receiver."`
	Overflow  bool          `json:"overflow,omitempty" jsonschema:"Drive the senders' queues over their limit."`
	From      Nodes         `json:"from,omitempty" jsonschema:"The senders that a link fault other than a partition acts on; all by default."`
	To        Nodes         `json:"to,omitempty" jsonschema:"The receivers; all by default."`
	Flap      time.Duration `json:"flap,omitempty" jsonschema:"Switch a link fault on and off, for this long each."`

	Kill     Nodes         `json:"kill,omitempty" jsonschema:"End these validators with SIGKILL, all at once."`
	Stop     Nodes         `json:"stop,omitempty" jsonschema:"End these validators with SIGTERM, all at once."`
	Restart  Nodes         `json:"restart,omitempty" jsonschema:"Stop and start these validators one after the other."`
	Pause    Nodes         `json:"pause,omitempty" jsonschema:"Freeze these validators."`
	FillDisk Nodes         `json:"fill_disk,omitempty" jsonschema:"Refuse the writes of these validators, and start them again afterwards."`
	Timers   Nodes         `json:"timers,omitempty" jsonschema:"Run the timers of these validators at another speed."`
	Speed    float64       `json:"speed,omitempty" jsonschema:"That speed: 4 is four times as fast."`
	Disk     DiskOp        `json:"disk,omitempty" jsonschema:"What happens to the data of a killed or stopped validator."`
	Snapshot time.Duration `json:"snapshot,omitempty" jsonschema:"When the copy for a rollback is taken; half of at by default."`
	Onto     string        `json:"onto,omitempty" jsonschema:"Another binary or image to start again with."`
	Again    Point         `json:"again,omitempty" jsonschema:"Kill the validators a second time, at this point of their recovery."`

	SlowDisk  Nodes         `json:"slow_disk,omitempty" jsonschema:"Make each sync of these validators take longer."`
	SyncDelay time.Duration `json:"sync_delay,omitempty" jsonschema:"By this much."`
	HangDisk  Nodes         `json:"hang_disk,omitempty" jsonschema:"No sync of these validators returns."`
}

// Permanent reports whether the fault never heals.
func (f *Fault) Permanent() bool {
	return f.For == 0 && f.ForRounds == 0 && !f.instant() && len(f.Restart) == 0
}

// instant reports whether the fault is one act, and so takes no `for`.
func (f *Fault) instant() bool { return f.Reset || f.Silence || f.Overflow }

// NodeLists returns every list of validators in the fault but its partition.
func (f *Fault) NodeLists() []*Nodes {
	return []*Nodes{
		&f.Isolate, &f.Bridge, &f.Ring, &f.Misroute, &f.From, &f.To,
		&f.Kill, &f.Stop, &f.Restart, &f.Pause, &f.FillDisk, &f.Timers, &f.SlowDisk, &f.HangDisk,
	}
}

// NeedsHooks names the part of the fault that works only with our hooks or our
// trace inside the validator. It returns "" if any program can be given the fault.
func (f *Fault) NeedsHooks() string {
	switch kind := f.Kind(); {
	case slices.Contains([]Kind{kindOverflow, kindFillDisk, kindTimers, kindSlowDisk, kindHangDisk}, kind):
		return string(kind)
	case f.When != "":
		return "when: " + string(f.When)
	case f.Again != "":
		return "again: " + string(f.Again)
	case f.Disk == LoseUnsynced:
		return "disk: " + string(f.Disk)
	case f.AtRound > 0:
		return "at_round"
	case f.ForRounds > 0:
		return "for_rounds"
	case f.action().nodes.is(NextLeader) || f.To.is(NextLeader):
		return Nodes{NextLeader}.String()
	}
	return ""
}

// callsHooks reports whether the fault needs the methods of Hooks.
func (f *Fault) callsHooks() bool {
	return f.Overflow || f.Again != "" || len(f.SlowDisk) > 0 || len(f.HangDisk) > 0
}

// End returns when a fault that is not permanent is planned to have healed, in
// a committee of n. Waiting for a round, an event or a process makes it later.
func (f *Fault) End(n int) time.Duration {
	length := f.For
	if len(f.Restart) > 0 {
		length *= time.Duration(f.Restart.count(n))
	}
	times := time.Duration(max(f.Times, 1))
	return f.At + times*length + (times-1)*f.Gap
}

// losesData reports whether a validator counts against f after op.
func (op DiskOp) losesData() bool { return op == Rollback || op == Wipe || op == Corrupt }
