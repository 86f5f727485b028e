package harness

import (
	"fmt"
	"time"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/nemesis"
)

// progressEvery is how often a run says where it stands.
const progressEvery = 2 * time.Second

// narrator tells Progress what the nemesis records.
type narrator struct {
	nemesis.Cluster
	driver *driver
}

// narrated returns the cluster for the nemesis, and starts the progress lines
// if anyone listens.
func (d *driver) narrated() nemesis.Cluster {
	if d.spec.Progress == nil {
		return d.cluster
	}
	d.cluster.After(progressEvery, d.tellStatus)
	return narrator{d.cluster, d}
}

func (n narrator) Record(e *history.Event) {
	switch e.Type {
	case history.Inject, history.Heal:
		n.driver.tell("%s %s", e.Type, e.Detail)
	case history.GST:
		n.driver.tell("GST")
	}
	n.Cluster.Record(e)
}

func (d *driver) tellStatus() {
	status, phase := d.clients.Status(), ""
	if d.settling > 0 {
		phase = "settling: "
	}
	d.tell("%sround %d; %d messages sent, %d acknowledged, %d of them not yet delivered everywhere",
		phase, d.checker.Outlook(d.cluster.Now()).Round, status.Sent, status.Acknowledged, status.Owed)
	d.cluster.After(progressEvery, d.tellStatus)
}

func (d *driver) tell(format string, args ...any) {
	d.spec.Progress(fmt.Sprintf("%5.1fs ", d.cluster.Now().Seconds()) + fmt.Sprintf(format, args...))
}
