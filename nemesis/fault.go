package nemesis

import "time"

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
	From      Nodes         `json:"from,omitempty" jsonschema:"The senders that delay, jitter, bandwidth, slice or reset acts on; all by default."`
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
}

// Kind names a fault's action. It is the action's key in a scenario file.
type Kind string

// The kinds of fault.
const (
	kindPartition Kind = "partition"
	kindIsolate   Kind = "isolate"
	kindBridge    Kind = "bridge"
	kindRing      Kind = "ring"
	kindDelay     Kind = "delay"
	kindBandwidth Kind = "bandwidth"
	kindSlice     Kind = "slice"
	kindReset     Kind = "reset"
	kindKill      Kind = "kill"
	kindStop      Kind = "stop"
	kindRestart   Kind = "restart"
	kindPause     Kind = "pause"
	kindFillDisk  Kind = "fill_disk"
	kindTimers    Kind = "timers"
)

// action is a kind, whether a fault has it, and the validators listed under it.
type action struct {
	kind  Kind
	set   bool
	nodes Nodes
}

func (f *Fault) actions() [14]action {
	on := func(kind Kind, nodes Nodes) action { return action{kind, len(nodes) > 0, nodes} }
	return [...]action{
		{kindPartition, len(f.Partition) > 0, nil},
		on(kindIsolate, f.Isolate), on(kindBridge, f.Bridge), on(kindRing, f.Ring),
		{kindDelay, f.Delay != 0 || f.Jitter != 0, f.From},
		{kindBandwidth, f.Bandwidth != 0, f.From},
		{kindSlice, f.Slice != 0, f.From},
		{kindReset, f.Reset, f.From},
		on(kindKill, f.Kill), on(kindStop, f.Stop), on(kindRestart, f.Restart),
		on(kindPause, f.Pause), on(kindFillDisk, f.FillDisk), on(kindTimers, f.Timers),
	}
}

func (f *Fault) action() action {
	for _, a := range f.actions() {
		if a.set {
			return a
		}
	}
	return action{}
}

// Kind returns the fault's action, or "" if it has none.
func (f *Fault) Kind() Kind { return f.action().kind }

// Permanent reports whether the fault never heals.
func (f *Fault) Permanent() bool {
	return f.For == 0 && f.ForRounds == 0 && !f.Reset && len(f.Restart) == 0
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

// parts reports whether the kind is a partition of some shape.
func (k Kind) parts() bool {
	return k == kindPartition || k == kindIsolate || k == kindBridge || k == kindRing
}

// directed reports whether the kind takes its links from From and To.
func (k Kind) directed() bool {
	return k == kindDelay || k == kindBandwidth || k == kindSlice || k == kindReset
}

// losesData reports whether a validator counts against f after op.
func (op DiskOp) losesData() bool { return op == Rollback || op == Wipe || op == Corrupt }
