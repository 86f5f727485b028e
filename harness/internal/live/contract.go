package live

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/harness/internal/procs"
	"github.com/finwhale-bft/finwhale/node/client"
)

// contractLine is one of the things that a black-box run asks of a program. Its
// number is that in docs/black-box.md.
type contractLine int

const (
	startsAndStops contractLine = iota + 1
	keepsItsPlace
	servesTheAPI
)

var contractText = map[contractLine]string{
	startsAndStops: "it starts as `PROGRAM node --config FILE`, and exits 0 on SIGTERM",
	keepsItsPlace:  "it listens on `listen`, reaches each peer only at `peers[i].address`, and keeps its state under `data`",
	servesTheAPI:   "on `api` it serves GET /healthz, POST /v1/broadcast and GET /v1/log",
}

func (line contractLine) brokenBy(cause error) error {
	return fmt.Errorf("the program breaks line %d of the contract (%s): %w", line, contractText[line], cause)
}

// breach names the line that cause breaks, if the validators are held to the contract.
func (c *cluster) breach(line contractLine, cause error) error {
	if c.spec.BlackBox {
		return line.brokenBy(cause)
	}
	return cause
}

// checkAnswer ends a black-box run whose validator answers in another form than the API's.
func (c *cluster) checkAnswer(v *validator, err error) {
	if c.spec.BlackBox && errors.Is(err, client.ErrMalformed) {
		c.Finish(v.blame(servesTheAPI.brokenBy(err)))
	}
}

// listenTime is how long after its API a program may open its port for peers.
const listenTime = 5 * time.Second

// checkListens looks for v's listener, where the system shows it. A connection of
// our own would be one that the program has to refuse.
func (c *cluster) checkListens(v *validator, l *life) error {
	address := v.config.Node.Listen
	isListener := func(s procs.Socket) bool { return s.Listening && s.Port == portOf(address) }
	for deadline := time.Now().Add(listenTime); ; {
		pids := l.findProcesses()
		if !procs.Detailed || len(pids) == 0 || slices.ContainsFunc(procs.Sockets(pids[0]), isListener) {
			return nil
		}
		if time.Now().After(deadline) {
			return keepsItsPlace.brokenBy(fmt.Errorf("nothing listens on %s, %v after /healthz answered", address, listenTime))
		}
		if !c.sleep(10 * pollInterval) {
			return c.ctx.Err()
		}
	}
}

// checkConduct says, when a black-box run is over, whether the program went around
// its links or its data folder. No fault would have touched it there.
func (c *cluster) checkConduct() error {
	sent, err := c.sentBytes()
	if err != nil {
		return err
	}
	if c.crossed && slices.Max(sent) == 0 {
		return keepsItsPlace.brokenBy(errors.New("validators deliver each other's messages, and no byte was sent to a peer's address"))
	}
	for _, v := range c.validators {
		if v.starts > 0 && !c.spec.Faulty.Has(v.node) && folderSize(v.disk.Data) == 0 {
			return v.blame(keepsItsPlace.brokenBy(errors.New("it has acknowledged messages, and its data folder is empty")))
		}
	}
	return nil
}
