package nemesis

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
	kindSilence   Kind = "silence"
	kindMisroute  Kind = "misroute"
	kindOverflow  Kind = "overflow"
	kindKill      Kind = "kill"
	kindStop      Kind = "stop"
	kindRestart   Kind = "restart"
	kindPause     Kind = "pause"
	kindFillDisk  Kind = "fill_disk"
	kindTimers    Kind = "timers"
	kindSlowDisk  Kind = "slow_disk"
	kindHangDisk  Kind = "hang_disk"
)

// action is a kind, whether a fault has it, and the validators listed under it.
type action struct {
	kind  Kind
	set   bool
	nodes Nodes
}

func (f *Fault) actions() [19]action {
	on := func(kind Kind, nodes Nodes) action { return action{kind, len(nodes) > 0, nodes} }
	return [...]action{
		{kindPartition, len(f.Partition) > 0, nil},
		on(kindIsolate, f.Isolate), on(kindBridge, f.Bridge), on(kindRing, f.Ring),
		{kindDelay, f.Delay != 0 || f.Jitter != 0, f.From},
		{kindBandwidth, f.Bandwidth != 0, f.From},
		{kindSlice, f.Slice != 0, f.From},
		{kindReset, f.Reset, f.From},
		{kindSilence, f.Silence, f.From},
		{kindMisroute, len(f.Misroute) > 0, f.From},
		{kindOverflow, f.Overflow, f.From},
		on(kindKill, f.Kill), on(kindStop, f.Stop), on(kindRestart, f.Restart),
		on(kindPause, f.Pause), on(kindFillDisk, f.FillDisk), on(kindTimers, f.Timers),
		on(kindSlowDisk, f.SlowDisk), on(kindHangDisk, f.HangDisk),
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

// parts reports whether the kind is a partition of some shape.
func (k Kind) parts() bool {
	return k == kindPartition || k == kindIsolate || k == kindBridge || k == kindRing
}

// directed reports whether the kind takes its links from From and To.
func (k Kind) directed() bool {
	return k == kindDelay || k == kindBandwidth || k == kindSlice || k == kindReset ||
		k == kindSilence || k == kindMisroute || k == kindOverflow
}

// onLinks reports whether the kind acts on links, and not on processes.
func (k Kind) onLinks() bool { return k.parts() || k.directed() }
