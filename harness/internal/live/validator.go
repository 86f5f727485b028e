package live

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/finwhale-bft/finwhale/harness/internal/disk"
	"github.com/finwhale-bft/finwhale/harness/internal/member"
	"github.com/finwhale-bft/finwhale/harness/internal/record"
)

// The other names in a validator's folder.
const (
	dataFolder  = "data"
	journalFile = "sync.journal"
	traceFile   = "trace.jsonl"
	epochFile   = "epoch"
)

// validator is one member of the cluster, over all its lives.
type validator struct {
	node int
	dir  string
	log  string // takes the output of every life

	// Only the loop uses these.
	lane   lane
	tail   record.Tail
	outbox outbox
	starts int // lives that have stepped

	// Only work in its lane uses these.
	life *life // the latest, or nil
	onto string
	disk disk.Disk

	serving atomic.Pointer[life] // nil unless it is up

	mu         sync.Mutex
	unrecorded []*life // lives whose Exit is not in the history yet
}

func (c *cluster) newValidator(config member.Config) (*validator, error) {
	node := config.Node.Self
	name := fmt.Sprintf("v%d", node)
	v := &validator{node: node, dir: filepath.Join(c.Dir, name), log: LogFile(c.spec.LogDir, c.Dir, name)}
	v.tail.Trace = record.Trace{Name: fmt.Sprintf("validator %d", node), Path: filepath.Join(v.dir, traceFile)}
	v.disk = disk.Disk{
		Data:    filepath.Join(v.dir, dataFolder),
		Journal: filepath.Join(v.dir, journalFile),
		Copy:    filepath.Join(c.Dir, name+".snapshot"),
		Random:  rand.New(rand.NewPCG(c.spec.Seed, uint64(node))),
	}

	place := c.Host.Place(node, v.dir)
	config.Node.Listen, config.Node.API = place.Listen, place.API
	config.Node.Data, config.Node.Trace = path.Join(place.Dir, dataFolder), path.Join(place.Dir, traceFile)
	config.Chaos.Epoch, config.Chaos.SyncJournal = path.Join(place.Dir, epochFile), path.Join(place.Dir, journalFile)
	for peer := range config.Node.Peers {
		config.Node.Peers[peer].Address = ""
		if peer != node {
			config.Node.Peers[peer].Address = place.Dial(peer)
		}
	}
	text, err := json.MarshalIndent(config, "", "  ")
	if err != nil {
		return nil, err
	}
	if err := os.Mkdir(v.dir, 0o700); err != nil {
		return nil, err
	}
	return v, os.WriteFile(filepath.Join(v.dir, ConfigFile), text, 0o600)
}

func (v *validator) blame(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("validator %d: %w", v.node, err)
}

// running returns its life, or nil if it is down.
func (v *validator) running() *life {
	if v.life == nil || v.life.exited() {
		return nil
	}
	return v.life
}
