package scenario

import (
	"fmt"

	"github.com/finwhale-bft/finwhale/node/committee"
)

// checkModel refuses a scenario in which the paper promises nothing, since a
// failure there would be a false alarm. A control may go there on purpose.
func checkModel(s *Scenario) *problem {
	if s.Expect == Violation {
		return nil
	}
	p := firstBeyondModel(s)
	if p != nil {
		p.cause = fmt.Errorf("%w. That is beyond the fault model; if you mean it, add `expect: violation`", p.cause)
	}
	return p
}

// BeyondModel says what puts a resolved scenario beyond the fault model, or returns
// "" for one that stays within it.
func (s Scenario) BeyondModel() string {
	if p := firstBeyondModel(&s); p != nil {
		return p.Error()
	}
	return ""
}

func firstBeyondModel(s *Scenario) *problem {
	for _, check := range [...]func(*Scenario) *problem{atMostF, healedByGST, boundedByDelta, carriesTheLoad} {
		if p := check(s); p != nil {
			return p
		}
	}
	return nil
}

func atMostF(s *Scenario) *problem {
	var faulty committee.Set
	tooMany := func(list string, i int) *problem {
		return wrong(item(list, i), "with this, %d validators are Byzantine, stay down or lose their disk, and f is %d", faulty.Len(), s.Committee.F)
	}
	for i, b := range s.Byzantine {
		if faulty.Add(b.Node); faulty.Len() > s.Committee.F {
			return tooMany("byzantine", i)
		}
	}
	for i := range s.Faults {
		if faulty |= committee.SetOf(s.Faults[i].Faulty(s.Members().Size())...); faulty.Len() > s.Committee.F {
			return tooMany("faults", i)
		}
	}
	return nil
}

func healedByGST(s *Scenario) *problem {
	for i := range s.Faults {
		switch f := &s.Faults[i]; {
		case f.MayOutlastGST():
		case f.Permanent():
			return wrong(item("faults", i), "this %s has no `for`, so it never heals", f.Kind())
		case f.End(s.Members().Size()) > s.GST:
			return wrong(item("faults", i), "this %s heals at %v, after gst: %v", f.Kind(), f.End(s.Members().Size()), s.GST)
		}
	}
	return nil
}

func boundedByDelta(s *Scenario) *problem {
	if s.LinkDelay > s.Delta {
		return wrong("link_delay", "%v is above delta: %v", s.LinkDelay, s.Delta)
	}
	const tooSlow = "the link from %d to %d takes up to %v after GST, above delta: %v"
	for _, link := range s.Links() {
		if link.Delay > s.Delta {
			return wrong("latency", tooSlow, link.From, link.To, link.Delay, s.Delta)
		}
		for i := range s.Faults {
			if f := &s.Faults[i]; f.Permanent() {
				if link.Delay += f.MaxDelay(link.Link); link.Delay > s.Delta {
					return wrong(item("faults", i), tooSlow, link.From, link.To, link.Delay, s.Delta)
				}
			}
		}
	}
	return nil
}

func carriesTheLoad(s *Scenario) *problem {
	for i := range s.Faults {
		f := &s.Faults[i]
		if f.Bandwidth == 0 || !f.Permanent() {
			continue
		}
		for _, link := range s.linksAfterGST() {
			if f.BandwidthOn(link.Link) == 0 {
				continue
			}
			if needed := s.bandwidthFor(s.Workload.Rate, link.Delay); f.Bandwidth < needed {
				return wrong(item("faults", i), "this bandwidth never heals, and the link from %d to %d needs %d bytes a second to carry the load within delta",
					link.From, link.To, needed)
			}
		}
	}
	return nil
}
