package nemesis

import "time"

// staysDown reports whether the fault takes validators out for good.
func (f *Fault) staysDown() bool {
	kind := f.Kind()
	return f.Permanent() && (kind == kindKill || kind == kindStop || kind == kindPause || kind == kindFillDisk)
}

func (f *Fault) countsAgainstF() bool { return f.Disk.losesData() || f.staysDown() }

// Faulty returns the validators, of n, that count against f because of the
// fault: those that stay down or lose synced data. One that restarts with all
// that it had synced is honest.
func (f *Fault) Faulty(n int) []int {
	if !f.countsAgainstF() {
		return nil
	}
	return f.action().nodes.fixed(n, 0)
}

// Gone returns those of Faulty that cannot be expected to run again.
func (f *Fault) Gone(n int) []int {
	if !f.staysDown() && f.Disk != Corrupt {
		return nil
	}
	return f.Faulty(n)
}

// Absent returns those of Gone that are never started.
func (f *Fault) Absent(n int) []int {
	if f.At > 0 || f.AtRound > 0 || f.When != "" || len(f.Kill)+len(f.Stop) == 0 || !f.Permanent() {
		return nil
	}
	return f.Faulty(n)
}

// MayOutlastGST reports whether the model allows the fault to be permanent: a
// crash, or a link that is still reliable and whose delay has a bound. For a thin
// link that bound depends on the load, which the scenario checks.
func (f *Fault) MayOutlastGST() bool {
	kind := f.Kind()
	return f.staysDown() || f.Permanent() && (kind == kindDelay || kind == kindSlice || kind == kindBandwidth)
}

// MaxDelay returns the most that the fault can add to the delay of link.
func (f *Fault) MaxDelay(link Link) time.Duration {
	if f.From.mayHold(link.From) && f.To.mayHold(link.To) {
		return f.Delay + f.Jitter
	}
	return 0
}

// BandwidthOn returns the limit that the fault may put on link, or 0 for none.
func (f *Fault) BandwidthOn(link Link) int {
	if f.From.mayHold(link.From) && f.To.mayHold(link.To) {
		return f.Bandwidth
	}
	return 0
}
