package live

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/finwhale-bft/finwhale/harness/internal/disk"
	"github.com/finwhale-bft/finwhale/harness/internal/member"
	"github.com/finwhale-bft/finwhale/harness/internal/record"
	"github.com/finwhale-bft/finwhale/nemesis"
)

// The other names in a validator's folder.
const (
	dataFolder  = "data"
	journalFile = "sync.journal"
	traceFile   = "trace.jsonl"
	epochFile   = "epoch"
	trapFile    = "trapped"
)

// validator is one member of the cluster, over all its lives. A twin is two of these.
type validator struct {
	process, node int
	second        bool // it is the second process of a twin, which has no clients

	dir    string // its folder
	home   string // that folder as it sees it
	log    string // takes the output of every life
	config member.Config

	// Only the loop uses these.
	lane   lane
	tail   record.Tail
	outbox outbox
	starts int // lives that have stepped

	// Only work in its lane uses these.
	life     *life // the latest, or nil
	onto     string
	disk     disk.Disk
	lostData bool // a fault has wiped, rolled back or corrupted it

	serving atomic.Pointer[life] // nil unless it is up

	mu         sync.Mutex
	unrecorded []*life // lives whose Exit is not in the history yet
}

// newValidator prepares the folder of a process.
func (c *cluster) newValidator(process int, config member.Config) (*validator, error) {
	node := config.Node.Self
	v := &validator{process: process, node: node, second: process != node}
	name := fmt.Sprintf("v%d", node)
	if v.second {
		name += "-twin"
	}
	v.dir, v.log = filepath.Join(c.Dir, name), LogFile(c.spec.LogDir, c.Dir, name)
	v.tail.Trace = record.Trace{
		Name: fmt.Sprintf("validator %d", node), Path: filepath.Join(v.dir, traceFile),
		Owner: &record.Owner{Node: node, Byzantine: config.Chaos.Byzantine != nil, Steered: len(config.Chaos.Steer) > 0},
	}
	v.disk = disk.Disk{
		Data:    filepath.Join(v.dir, dataFolder),
		Journal: filepath.Join(v.dir, journalFile),
		Copy:    filepath.Join(c.Dir, name+".snapshot"),
		Random:  rand.New(rand.NewPCG(c.spec.Seed, uint64(process))),
	}

	place := c.Host.Place(process, v.dir)
	config.Node.Listen, config.Node.API, config.Node.Data = place.Listen, place.API, path.Join(place.Dir, dataFolder)
	config.Node.Peers = slices.Clone(config.Node.Peers)
	for peer := range config.Node.Peers {
		config.Node.Peers[peer].Address = ""
		if peer != node {
			config.Node.Peers[peer].Address = place.Dial(c.wiring.dials(process, peer))
		}
	}
	if c.spec.BlackBox {
		config.Chaos = nil
	} else {
		config.Node.Trace = path.Join(place.Dir, traceFile)
		config.Chaos.Epoch, config.Chaos.SyncJournal = path.Join(place.Dir, epochFile), path.Join(place.Dir, journalFile)
		if c.spec.KeepsUnsynced {
			config.Chaos.SyncJournal = os.DevNull // a journal copies all that a recycled log overwrites
		}
	}
	v.config, v.home = config, place.Dir
	return v, os.Mkdir(v.dir, 0o700)
}

// writeConfig writes the file for v's next life, which has trap set unless that is empty.
func (v *validator) writeConfig(trap nemesis.Point) error {
	config := v.config
	if trap != "" {
		chaos := *config.Chaos
		chaos.Trap, chaos.TrapMark = trap, path.Join(v.home, trapFile)
		config.Chaos = &chaos
	}
	text, err := json.MarshalIndent(config, "", "  ")
	if err != nil {
		return err
	}
	return errors.Join(os.RemoveAll(filepath.Join(v.dir, trapFile)), os.WriteFile(filepath.Join(v.dir, ConfigFile), text, 0o600))
}

// portOf returns the port of an address that a Host gave.
func portOf(address string) int {
	port, _ := strconv.Atoi(address[strings.LastIndexByte(address, ':')+1:])
	return port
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
