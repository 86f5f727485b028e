package live

import (
	"context"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/harness/internal/procs"
	"github.com/finwhale-bft/finwhale/harness/internal/record"
	"github.com/finwhale-bft/finwhale/history"
)

func TestOnlyANewWaitCounts(t *testing.T) {
	before := map[int]time.Duration{1: 100, 2: 50, 3: 7}
	now := map[int]time.Duration{1: 110, 2: 80, 4: 900} // 4 is of a validator that has just started
	NewWithT(t).Expect(longestWait(before, now)).To(BeEquivalentTo(30))
}

// No host sleeps and syncs within a nanosecond of when it should.
func TestADelayAboveAQuarterOfDeltaIsBusy(t *testing.T) {
	g := NewWithT(t)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	dir := t.TempDir()
	spool, err := record.NewSpool(filepath.Join(dir, "trace"))
	g.Expect(err).NotTo(HaveOccurred())
	var got timeline
	c := &cluster{loop: newLoop(), Site: Site{Dir: dir}, spec: backend.Spec{Delta: 4}, ctx: ctx, spool: spool, preview: preview{sink: &got}}
	c.epoch = time.Now()
	done := make(chan error)
	go func() { done <- c.watchHost() }()
	(<-c.inbox)()
	cancel()
	g.Expect(<-done).To(Succeed())
	g.Expect(spool.Close()).To(Succeed())
	g.Expect(c.preview.waiting).To(ConsistOf(And(HaveField("Type", history.Busy), HaveField("Duration", BeNumerically(">", 0)))))
}

func TestDataFilesAndClientsAreNotCountedAndALeakIs(t *testing.T) {
	if !procs.Detailed {
		t.Skip("this system does not show descriptors")
	}
	g := NewWithT(t)
	data, err := filepath.EvalSymlinks(t.TempDir())
	g.Expect(err).NotTo(HaveOccurred())
	api, err := net.Listen("tcp", "127.0.0.1:0")
	g.Expect(err).NotTo(HaveOccurred())
	defer api.Close()
	files, self := fileCounter{data: data, apiPort: portOf(api.Addr().String())}, []int{os.Getpid()}
	before := files.count(self)

	table, err := os.Create(filepath.Join(data, "table"))
	g.Expect(err).NotTo(HaveOccurred())
	defer table.Close()
	g.Expect(files.count(self)).To(Equal(before))

	dialed, err := net.Dial("tcp", api.Addr().String())
	g.Expect(err).NotTo(HaveOccurred())
	defer dialed.Close()
	accepted, err := api.Accept()
	g.Expect(err).NotTo(HaveOccurred())
	defer accepted.Close()
	g.Expect(files.count(self)).To(Equal(before+1), "the dialed end counts, and the end on the API does not")
}
