package nemesis

import (
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/history"
)

func TestFaultsOnDemandAreHealedAndSaved(t *testing.T) {
	g := NewWithT(t)
	c := &fake{onDemand: true}
	inject := func(f Fault, started func()) *Handle {
		h, err := c.nemesis.Inject(f, started)
		g.Expect(err).NotTo(HaveOccurred())
		return h
	}
	var healedAt time.Duration
	c.After(100*ms, func() {
		var kill *Handle
		kill = inject(Fault{Kill: Nodes{1}}, func() {
			g.Expect(c.down.Has(1)).To(BeTrue())
			c.After(200*ms, func() { kill.Heal(func() { healedAt = c.now }) })
		})
		inject(Fault{Pause: Nodes{2}}, nil)
		inject(Fault{At: 50 * ms, For: 100 * ms, Delay: 20 * ms}, nil)
		inject(Fault{Isolate: Nodes{0}, Flap: 70 * ms}, nil)
		inject(Fault{At: 50 * ms, For: time.Hour, Stop: Nodes{3}, Disk: Rollback}, nil)
		inject(Fault{Reset: true}, nil)
		g.Expect(c.nemesis.Inject(Fault{Kill: Nodes{9}}, nil)).Error().To(MatchError(HavePrefix("kill: there is no validator 9")))
	})
	c.After(time.Second, func() {
		c.nemesis.HealAll()
		g.Expect(c.nemesis.Inject(Fault{Reset: true}, nil)).Error().To(HaveOccurred())
	})
	c.carryOut(four, 0)

	g.Expect(c.closed).To(BeTrue())
	g.Expect(c.down | c.frozen).To(BeZero())
	g.Expect(healedAt).To(Equal(300*ms + startTime))
	g.Expect(c.of(history.GST)).To(HaveExactElements(HaveField("T", time.Second+startTime)))
	g.Expect(c.of(history.Proof)).To(HaveLen(6))
	g.Expect(c.nemesis.Faults()).To(Equal([]Fault{
		{At: 100 * ms, For: 200 * ms, Kill: Nodes{1}},
		{At: 100 * ms, For: 900 * ms, Pause: Nodes{2}},
		{At: 150 * ms, For: 100 * ms, Delay: 20 * ms},
		{At: 100 * ms, For: 900 * ms, Isolate: Nodes{0}, Flap: 70 * ms},
		{At: 150 * ms, For: 850 * ms, Stop: Nodes{3}, Disk: Rollback, Snapshot: 125 * ms},
		{At: 100 * ms, Reset: true},
	}))
}
