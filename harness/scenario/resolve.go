package scenario

import (
	"cmp"
	"time"

	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/workloads"
)

// Resolve returns s with every default filled in. The two share their lists.
func (s Scenario) Resolve() Scenario {
	s.Format = cmp.Or(s.Format, Format)
	s.Expect = cmp.Or(s.Expect, Pass)
	s.Protocol = cmp.Or(s.Protocol, committee.FinWhale)
	s.Committee.P = cmp.Or(s.Committee.P, 1)
	s.Committee.F = cmp.Or(s.Committee.F, 1)
	s.MemoryMiB = cmp.Or(s.MemoryMiB, 256)

	s.Delta = cmp.Or(s.Delta, 200*time.Millisecond)
	s.MinRound = cmp.Or(s.MinRound, min(10*time.Millisecond, max(cmp.Or(s.LinkDelay, s.Delta)/2, minStep)))
	s.GST = cmp.Or(s.GST, s.defaultGST())
	s.Duration = cmp.Or(s.Duration, max(s.GST, s.lastStart())+3*time.Second)
	s.Grace = cmp.Or(s.Grace, max(10*time.Second, 50*s.Delta))

	w := &s.Workload
	w.Kind = cmp.Or(w.Kind, workloads.Broadcast)
	w.Rate = cmp.Or(w.Rate, 100)
	w.Size = cmp.Or(w.Size, 128)
	w.Burst = cmp.Or(w.Burst, 1)
	w.Timeout = cmp.Or(w.Timeout, 10*s.Delta)
	if w.Kind == workloads.Register {
		w.Keys = cmp.Or(w.Keys, 16)
	}
	return s
}

// defaultGST is when the last timed fault heals. Steering needs time as well.
func (s *Scenario) defaultGST() time.Duration {
	var gst time.Duration
	if len(s.Steer) > 0 {
		gst = cmp.Or(s.Duration/2, 2*time.Second)
	}
	for i := range s.Faults {
		if f := &s.Faults[i]; !f.Permanent() {
			gst = max(gst, f.End(s.Members().Size()))
		}
	}
	return gst
}

func (s *Scenario) lastStart() time.Duration {
	var last time.Duration
	for i := range s.Faults {
		last = max(last, s.Faults[i].At)
	}
	return last
}

// Members returns the committee of a resolved scenario.
func (s Scenario) Members() committee.Committee {
	members := committee.Committee{F: s.Committee.F, P: s.Committee.P, Protocol: s.Protocol}
	if s.Committee.N != members.Size() {
		members.N = s.Committee.N
	}
	return members
}

// Faulty returns the validators of a resolved scenario that count against f:
// those that are Byzantine, stay down or lose their disk.
func (s Scenario) Faulty() committee.Set {
	var faulty committee.Set
	for _, b := range s.Byzantine {
		faulty.Add(b.Node)
	}
	for i := range s.Faults {
		faulty |= committee.SetOf(s.Faults[i].Faulty(s.Members().Size())...)
	}
	return faulty
}
