package checker

import (
	"fmt"
	"strings"

	"github.com/finwhale-bft/finwhale/history"
)

// maxOutputLines bounds how much of a process's last output a witness shows.
const maxOutputLines = 12

// exit judges the end of a process. The harness reports it, so it is evidence
// about a faulty validator too: one whose disk was wiped must not panic either.
func (c *Checker) exit(v *validator, e *history.Event) {
	v.stats.Exits++
	if v.stats.Honest {
		c.stop(v)
	}
	if e.Kind == history.ExitPlanned || e.Kind == history.ExitStore || e.Kind == "" && e.Code == 0 {
		return
	}
	if c.plans.byzantine.Has(v.id) {
		c.plans.crashed = fmt.Sprintf("Byzantine validator %d exited with code %d at %s, so its attack was cut short", v.id, e.Code, seconds(e.T))
		return
	}
	c.fail(crashes, conflict, e.T, func() *violation {
		w := violated("validator %d exits unplanned with code %d at %s", v.id, e.Code, seconds(e.T)).at(v.stats.Round, v.id)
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
			return lines[i:min(i+maxOutputLines, len(lines))]
		}
	}
	return lines[max(len(lines)-maxOutputLines, 0):]
}

// hasLifecycle reports whether the history tells of starts and exits.
func (c *Checker) hasLifecycle() bool {
	for _, v := range c.stats.Validators {
		if v.Starts+v.Exits > 0 {
			return true
		}
	}
	return c.ours
}

func (c *Checker) crashes() (Verdict, string) {
	if !c.hasLifecycle() {
		return omitted, ""
	}
	if c.plans.crashed != "" {
		return Inconclusive, c.plans.crashed
	}
	for id := range c.honest.All() {
		if c.ours && c.stats.Validators[id].Starts == 0 {
			return Inconclusive, fmt.Sprintf("validator %d was never seen to start", id)
		}
	}
	return Pass, "no unplanned exit or panic"
}
