package harness

import (
	"fmt"
	"time"

	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/history"
)

const (
	// progressEvery is how often, in real time, a run says where it stands.
	progressEvery = 2 * time.Second
	// progressPoll is how often, in the run's own time, it looks whether to.
	progressPoll = 250 * time.Millisecond
	// maxPrints is how many of the lines that a run's scripts print are passed on.
	maxPrints = 200
)

// narrator tells a listener what a run is doing. It stands between the nemesis and
// the cluster, to see the faults.
type narrator struct {
	backend.Cluster
	driver *driver

	began, told time.Time
	prints      int
}

// narrated returns the cluster for the nemesis, and starts the progress lines
// if anyone listens.
func (d *driver) narrated() backend.Cluster {
	if d.options.Progress == nil {
		return d.cluster
	}
	n := &narrator{Cluster: d.cluster, driver: d, began: time.Now(), told: time.Now()}
	n.Watch(n.passPrint)
	n.After(progressPoll, n.poll)
	if d.options.Backend == Sim {
		return d.cluster // its faults pass too fast to follow
	}
	return n
}

func (n *narrator) Record(e *history.Event) {
	switch e.Type {
	case history.Inject, history.Heal:
		n.tell("%s %s", e.Type, e.Detail)
	case history.GST:
		n.tell("GST")
	}
	n.Cluster.Record(e)
}

func (n *narrator) passPrint(e *history.Event) {
	if e.Type != history.Print {
		return
	}
	switch n.prints++; {
	case n.prints <= maxPrints:
		n.tell("v%d prints: %s", e.Node, e.Detail)
	case n.prints == maxPrints+1:
		n.tell("later prints are only in the history, as `print` events")
	}
}

func (n *narrator) poll() {
	if time.Since(n.told) >= progressEvery {
		n.told = time.Now()
		n.tell("%s", n.status())
	}
	n.After(progressPoll, n.poll)
}

func (n *narrator) status() string {
	d, now := n.driver, n.Now()
	clients := d.clients.Status()
	status := fmt.Sprintf("%d messages sent, %d acknowledged", clients.Sent, clients.Acknowledged)
	if !d.options.BlackBox {
		status = fmt.Sprintf("round %d; %s", d.checker.Outlook(now).Round, status)
	}
	switch {
	case d.settling > 0:
		return fmt.Sprintf("%s; %d still owed", status, clients.Owed)
	case now > d.loadEnds && d.gst >= 0:
		return status + "; waiting for recovery"
	case now > d.loadEnds:
		return status + "; waiting for faults to heal"
	}
	pace := float64(time.Since(n.began)) / float64(now) // 1, except on the simulator
	left := time.Duration(float64(d.loadEnds-now) * pace)
	return fmt.Sprintf("%s; about %v left", status, max(left.Round(time.Second), time.Second))
}

func (n *narrator) tell(format string, args ...any) {
	n.driver.options.Progress(fmt.Sprintf("%5.1fs ", n.Now().Seconds()) + fmt.Sprintf(format, args...))
}
