package gate

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"

	"al.essio.dev/pkg/shellescape"

	"github.com/finwhale-bft/finwhale/checker"
)

// This file writes the commands that refusals suggest. Where the file of the build
// is known, each of them tests that file.

// absolute quotes a path for a command that runs in another working directory.
func absolute(parts ...string) string {
	path := filepath.Join(parts...)
	if abs, err := filepath.Abs(path); err == nil {
		path = abs
	}
	return shellescape.Quote(path)
}

// finwhale begins a command that tests the build.
func (j *judge) finwhale(command string, blackBox bool) string {
	switch {
	case blackBox && j.Binary == "":
		return "finwhale " + command + " --black-box --binary FILE"
	case blackBox:
		return "finwhale " + command + " --black-box --binary " + absolute(j.Binary)
	case j.Binary == "":
		return "finwhale " + command
	}
	return absolute(j.Binary) + " " + command
}

func (j *judge) runCommand(want requirement, out string) string {
	backend := want.backend
	if backend == anyBackend {
		backend = "auto"
	}
	return fmt.Sprintf("%s %s --backend %s --out %s",
		j.finwhale("run", want.blackBox), shellescape.Quote(want.scenario), backend, shellescape.Quote(out))
}

func (j *judge) replayCommand(r checker.Run) string {
	program := "finwhale"
	if j.Binary != "" && cmp.Or(r.Harness, r.Build) == j.Build {
		program = absolute(j.Binary)
	}
	return program + " replay " + shellescape.Quote(r.Dir)
}

func reportCommand(dir string) string { return "finwhale report " + shellescape.Quote(dir) }

// exploreCommand runs a search of the size and the kind of c.
func (j *judge) exploreCommand(c checker.Campaign, flags ...string) string {
	words := []string{j.finwhale("explore", c.BlackBox)}
	for _, scenario := range c.Scenarios {
		words = append(words, shellescape.Quote(scenario))
	}
	if c.Maximize != "" {
		words = append(words, "--maximize", shellescape.Quote(c.Maximize))
	}
	if c.Backend != "" && c.Backend != "sim" {
		words = append(words, "--backend", shellescape.Quote(c.Backend))
	}
	if c.TimeBoxed {
		words = append(words, fmt.Sprintf("--time %.0fs", max(c.Seconds, 1)))
	} else {
		words = append(words, fmt.Sprintf("--runs %d", c.Runs))
	}
	return strings.Join(append(words, flags...), " ") + " --out " + shellescape.Quote(j.Dirs[0])
}

// shardCommand runs shard i of the search that c is a shard of.
func (j *judge) shardCommand(c checker.Campaign, i int) string {
	return j.exploreCommand(c, fmt.Sprintf("--seed %d --shard %d/%d", c.Seed, i, c.Shards))
}

// suiteCommand runs the specs that match focus. Each run gets a report of its
// own, since overwriting one would erase its failures.
func (j *judge) suiteCommand(focus string) string {
	binary := `"$PWD/bin/finwhale"`
	if j.Binary != "" {
		binary = absolute(j.Binary)
	}
	build := "FINWHALE_BINARY=" + binary
	if j.policy.takesBlackBoxes() {
		if j.Binary == "" {
			binary = "FILE"
		}
		build = "FINWHALE_BLACK_BOX=1 FINWHALE_VALIDATOR_BINARY=" + binary
	}
	command := fmt.Sprintf("FINWHALE_BACKEND=docker FINWHALE_NIGHTLY=1 %s FINWHALE_OUT=%s "+
		"go test ./suites -count 1 -timeout 0 -ginkgo.timeout 2h -ginkgo.junit-report %s$(date +%%s).xml",
		build, absolute(j.Dirs[0], "suite"), absolute(j.Dirs[0], "junit-"))
	if focus != "" {
		command += " -ginkgo.focus " + shellescape.Quote(regexp.QuoteMeta(focus))
	}
	return command
}

func (j *judge) mutantsCommand() string {
	return j.make("mutants OUT=" + absolute(j.Dirs[0], "mutants"))
}

func (j *judge) nightlyCommand() string { return j.make("nightly") }

func (j *judge) make(target string) string {
	if j.Binary != "" {
		target += " BINARY=" + absolute(j.Binary)
	}
	return "make " + target
}
