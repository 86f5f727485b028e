package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness/explore"
)

// progressLine redraws one line on a terminal, and elsewhere adds one now and then.
func (f *exploreFlags) progressLine(w io.Writer) func(checker.Campaign) {
	format, interval := "%s\n", 10*time.Second
	if isTerminal(w) {
		format, interval = "\r\x1b[K%s", 200*time.Millisecond
	}
	began := time.Now()
	last := began
	return func(c checker.Campaign) {
		now := time.Now()
		if now.Sub(last) < interval {
			return
		}
		last = now
		done, elapsed := strconv.Itoa(c.Done), now.Sub(began)
		if !c.TimeBoxed {
			done += "/" + strconv.Itoa(c.Planned)
		}
		left := time.Duration(float64(elapsed) * max(1/f.Finished(c, elapsed)-1, 0))
		fmt.Fprintf(w, format, fmt.Sprintf("%v, %v left  %s runs  %d failed  coverage %d/%d", elapsed.Round(time.Second),
			left.Round(time.Second), done, c.Failed, c.Coverage.Len(), checker.AllCoverage().Len()))
	}
}

func (f *exploreFlags) print(w io.Writer, dir string, c checker.Campaign, runs []checker.Run) error {
	verdict, why := c.Verdict()
	unreached := checker.AllCoverage().Without(c.Coverage)
	if f.json {
		return json.NewEncoder(w).Encode(struct {
			checker.Campaign
			Verdict   checker.Verdict  `json:"verdict"`
			Reason    string           `json:"reason,omitempty"`
			Unreached checker.Coverage `json:"never_reached"`
			Dir       string           `json:"dir"`
		}{c, verdict, why, unreached, dir})
	}
	var text strings.Builder
	for _, run := range runs {
		fmt.Fprintf(&text, "== %s\n%s\n", run.Scenario, run)
		if shrunk, err := os.ReadFile(filepath.Join(run.Dir, explore.ShrunkFile)); err == nil {
			fmt.Fprintf(&text, "%s:\n%s\n", filepath.Join(run.Dir, explore.ShrunkFile), shrunk)
		}
	}
	// A search around a scenario is not meant to reach every point.
	if !c.BlackBox && len(c.Scenarios) == 0 {
		fmt.Fprintf(&text, "reached:  %s\nnever:    %s\n", describeCoverage(c.Coverage), describeCoverage(unreached))
	}
	fmt.Fprintf(&text, "runs:     %d in %.1fs, with %d messages delivered\n", c.Done, c.Seconds, c.Delivered)
	fmt.Fprintf(&text, "          %d passed, %d failed, %d inconclusive, %d harness errors\n", c.Passed, c.Failed, c.Inconclusive, c.Errors)
	for _, check := range slices.Sorted(maps.Keys(c.InconclusiveBy)) {
		fmt.Fprintf(&text, "          %d inconclusive by the check %s\n", c.InconclusiveBy[check], check)
	}
	for _, attack := range c.Attacks {
		fmt.Fprintf(&text, "attack:   %s fired in %d of %d runs\n", attack.Behavior, attack.Fired, attack.Runs)
	}
	if c.Worst != nil {
		fmt.Fprintf(&text, "worst:    %s of %s, in run %d\n          %s\n",
			c.Maximize, f.Maximize.Describe(c.Worst.Value), c.Worst.Run, filepath.Join(dir, explore.WorstFile))
	}
	fmt.Fprintf(&text, "folder:   %s\nrepeat:   %s\n", dir, c.Command)
	fmt.Fprintln(&text, strings.TrimSuffix(fmt.Sprintf("verdict: %s, since %s", verdict, why), ", since "))
	_, err := io.WriteString(w, paintVerdicts(w, text.String()))
	return err
}

// describeCoverage groups the points that share all but their last part, in lines of
// at most 80 columns.
func describeCoverage(c checker.Coverage) string {
	const columns, indent = 80, 26
	var text strings.Builder
	fmt.Fprintf(&text, "%d of %d points", c.Len(), checker.AllCoverage().Len())
	lastGroup, column := "", 0
	for _, name := range c.Names() {
		cut := strings.LastIndexByte(name, '/')
		group, point := name[:cut], " "+name[cut+1:]
		if group != lastGroup || column+len(point) > columns {
			title := group
			if group == lastGroup {
				title = ""
			}
			fmt.Fprintf(&text, "\n%-*s", indent, "  "+title)
			lastGroup, column = group, indent
		}
		text.WriteString(point)
		column += len(point)
	}
	return text.String()
}
