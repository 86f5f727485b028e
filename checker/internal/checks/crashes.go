package checks

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/finwhale-bft/finwhale/checker/internal/view"
	"github.com/finwhale-bft/finwhale/history"
)

// Crashes names the check that no validator exits unplanned.
const Crashes = "crashes"

type crashes struct {
	findings
	run *view.Run
	// doubt says why the history cannot show that no validator crashed.
	doubt string
}

func newCrashes(run *view.Run) property {
	c := &crashes{run: run}
	run.On.Starting.Add(c.start)
	run.On.Exited.Add(c.exit)
	return c
}

// start requires an exit before each restart. A restart lifts obligations, and
// only the harness can vouch that there was one.
func (c *crashes) start(v *view.Validator, e *history.Event) {
	if !v.Honest || !v.HasLived() || v.Down() {
		return
	}
	summary := fmt.Sprintf("validator %d starts again at %s, though it was not seen to exit", v.ID, seconds(e.T))
	if !c.run.Ours {
		c.doubt = cmp.Or(c.doubt, summary)
		return
	}
	c.fail(absence, e.T, func() *Violation { return violated("%s", summary).at(v.Round, v.ID) })
}

// exit judges the end of a process. The harness reports it, so it is evidence
// about a faulty validator too: one whose disk was wiped must not panic either.
func (c *crashes) exit(v *view.Validator, e *history.Event) {
	if e.Kind == history.ExitPlanned || e.Kind == history.ExitStore || e.Kind == "" && e.Code == 0 {
		return
	}
	if c.run.Plans.Byzantine.Has(v.ID) {
		c.doubt = fmt.Sprintf("Byzantine validator %d exited with code %d at %s, so its attack was cut short", v.ID, e.Code, seconds(e.T))
		return
	}
	c.fail(conflict, e.T, func() *Violation {
		w := violated("validator %d exits unplanned with code %d at %s", v.ID, e.Code, seconds(e.T)).at(v.Round, v.ID)
		for _, line := range lastOutput(e.Detail) {
			w.line("| %.200s", line)
		}
		return w
	})
}

// lastOutput picks the start of a panic, or else the last lines.
func lastOutput(output string) []string {
	if output = strings.TrimSpace(output); output == "" {
		return nil
	}
	lines := strings.Split(output, "\n")
	for i, line := range lines {
		if strings.HasPrefix(line, "panic:") || strings.HasPrefix(line, "fatal error:") {
			return lines[i:min(i+maxLines, len(lines))]
		}
	}
	return lines[max(len(lines)-maxLines, 0):]
}

func (c *crashes) conclude() (Status, string) {
	if !c.run.HasLifecycle() {
		return Omitted, ""
	}
	if c.doubt != "" {
		return Unproved, c.doubt
	}
	for id := range c.run.Honest.All() {
		if c.run.Ours && c.run.Validators[id].Starts == 0 {
			return Unproved, fmt.Sprintf("validator %d was never seen to start", id)
		}
	}
	return Holds, "no unplanned exit or panic"
}
