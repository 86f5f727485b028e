package harness

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"al.essio.dev/pkg/shellescape"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness/scenario"
)

// Options says how to run a scenario. The zero value is valid.
type Options struct {
	// Backend is one of Backends. It defaults to Auto, and Simulate ignores it.
	Backend string
	// Out is the folder in which Run makes the run's own; "runs" by default.
	Out string
	// Binary is the executable for validators; this one by default.
	Binary string
	// Image is an image for validators, in place of Binary. The Docker engine must
	// have it.
	Image string
	// BlackBox asks no more of the validators than the contract in docs/black-box.md.
	BlackBox bool
	// RealSignatures makes the simulator use Ed25519.
	RealSignatures bool
	// Progress, if set, is told what a run is doing and what its scripts print.
	Progress func(line string)
	// Remote, if set, connects Run to a program that steers it: see package remote.
	Remote io.ReadWriter
	// Program is this program's name in the commands that are printed; "finwhale" by
	// default.
	Program string

	logDir  string
	session *session
}

// Check says why s cannot be run with these options, without starting anything.
func (o Options) Check(s scenario.Scenario) error {
	if o.Backend != "" && !slices.Contains(Backends(), o.Backend) {
		return fmt.Errorf("unknown backend %q: use one of %s", o.Backend, strings.Join(Backends(), ", "))
	}
	if err := cmp.Or(o.checkProgram(), o.Unsupported(s)); err != nil {
		return err
	}
	return s.Validate()
}

func (o Options) checkProgram() error {
	switch {
	case o.Binary != "" && o.Image != "":
		return errors.New("the validators run either a binary or an image, and both are given")
	case o.Backend == Sim && o.BlackBox:
		return fmt.Errorf("a black-box run needs real processes: run it on %s or %s", Docker, Local)
	case o.Backend == Sim && o.Binary != "":
		return errors.New("the simulator runs this program's own validator, so it takes no other binary")
	case o.Image != "" && (o.Backend == Sim || o.Backend == Local):
		return fmt.Errorf("an image runs only on the %s backend", Docker)
	case o.Binary == "":
		return nil
	}
	info, err := os.Stat(o.Binary)
	switch {
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is not a file", o.Binary)
	case o.Backend == Local && info.Mode()&0o111 == 0:
		return fmt.Errorf("%s is not executable", o.Binary)
	}
	return nil
}

// Unsupported names the parts of a scenario that cannot run with these options,
// though they can with others. It returns nil if there are none.
func (o Options) Unsupported(s scenario.Scenario) error {
	if o.Backend == Sim && NeedsProcess(s) {
		return fmt.Errorf("scenario %s needs real processes: run it on %s or %s", s.Name, Docker, Local)
	}
	if o.Backend != Sim && s.Needs == scenario.Simulator {
		return fmt.Errorf("scenario %s needs virtual time: run it on %s", s.Name, Sim)
	}
	if !o.BlackBox {
		return nil
	}
	if parts := s.NeedsHooks(); len(parts) > 0 {
		return fmt.Errorf("scenario %s needs hooks that a black box lacks, for %s", s.Name, strings.Join(slices.Compact(parts), ", "))
	}
	return nil
}

// NeedsProcess reports whether the simulator cannot run s.
func NeedsProcess(s scenario.Scenario) bool {
	for _, f := range s.Faults {
		if f.Onto != "" {
			return true
		}
	}
	return s.Needs == scenario.Process
}

// Repeating returns o with what it takes to repeat a saved run: its backend and its
// validators, where o names no others.
func (o Options) Repeating(saved checker.Run) Options {
	o.Backend = cmp.Or(o.Backend, saved.Backend)
	o.RealSignatures = o.RealSignatures || saved.RealSignatures
	o.BlackBox = o.BlackBox || saved.BlackBox
	// A copy of this program need not be where it was.
	if o.Binary == "" && o.Image == "" && saved.Build != Build() {
		o.Binary, o.Image = saved.Binary, saved.Image
	}
	return o
}

// Command returns a line for a shell that runs this program with the given words,
// and with the flags that choose the same validators.
func (o Options) Command(words ...string) string {
	line := append([]string{cmp.Or(o.Program, "finwhale")}, words...)
	if o.Binary != "" {
		line = append(line, "--binary", o.Binary)
	}
	if o.Image != "" {
		line = append(line, "--image", o.Image)
	}
	if o.BlackBox {
		line = append(line, "--black-box")
	}
	return shellescape.QuoteCommand(line)
}

func (o Options) tell(line string) {
	if o.Progress != nil {
		o.Progress(line)
	}
}
