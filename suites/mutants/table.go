package main

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/finwhale-bft/finwhale/checker"
)

// report prints the table, saves it for the gate, and says whether every bug was
// caught and the unmodified validator, if tried, passed.
func (o *options) report(outcomes []outcome) (bool, error) {
	var (
		saved   checker.Mutants
		seconds []float64
		passed  = true
		replays = 0
	)
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "bug\tcaught by\tin\truns\tCPU s\tshrunk lines\t%s\n", o.replay)
	for _, r := range outcomes {
		problem, _, _ := strings.Cut(r.Error, "\n")
		if problem != "" {
			problem = "ERROR " + problem
		}
		missed := "MISSED"
		if r.Name == unmodified {
			saved.Build, saved.UnmodifiedPassed, missed = r.build, !r.Caught && r.Error == "", "nothing"
			passed = passed && saved.UnmodifiedPassed
		} else {
			saved.Bugs, passed = append(saved.Bugs, r.Mutant), passed && r.Caught
			if r.Caught {
				seconds = append(seconds, r.CPUSeconds)
			}
		}
		if r.replayed == checker.Fail {
			replays++
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%d\t%.1f\t%d\t%s\n", r.Name, cmp.Or(problem, r.Check, missed), r.by, r.Runs, r.CPUSeconds, r.ShrunkLines, r.replayed)
	}
	if err := table.Flush(); err != nil {
		return false, err
	}
	fmt.Printf("\n%d of %d caught with seed %d", len(seconds), len(saved.Bugs), o.seed)
	if slices.Sort(seconds); len(seconds) > 0 {
		fmt.Printf("; median %.1f CPU seconds, longest %.1f", seconds[len(seconds)/2], seconds[len(seconds)-1])
	}
	if o.replay != "" {
		fmt.Printf("; %d fail on %s too", replays, o.replay)
	}
	fmt.Printf("\nshrunk failures: %s\n", o.out)
	return passed, saved.Write(o.out)
}
