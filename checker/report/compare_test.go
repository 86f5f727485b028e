package report

import (
	"strings"
	"testing"

	"github.com/finwhale-bft/finwhale/checker"
)

func TestCompare(t *testing.T) {
	calm := checker.Run{Scenario: "calm", Backend: "sim", Result: checker.Result{Verdict: checker.Pass, Stats: checker.Stats{
		Events: 1, DurationMS: 5000, Rounds: 200, Committed: 200, FastShare: 1, LongestHaltMS: 25, SentBytes: 2 << 20,
	}}}
	attack := calm
	attack.Scenario, attack.Backend = "attack\n\x1b[1m", "local"
	attack.Stats.Committed, attack.Stats.Skipped, attack.Stats.FastShare, attack.Stats.LongestHaltMS = 117, 39, 0.5, 425
	attack.Stats.PeakMemory = 30 << 20

	text := Compare(calm, attack).String()
	var lines []string
	for line := range strings.Lines(text) {
		if lines = append(lines, strings.Join(strings.Fields(line), " ")); len(line) > 81 {
			t.Errorf("wider than 80 columns: %s", line)
		}
	}
	for _, want := range []string{
		"B: attack [1m on local: pass",
		"slots committed 200 117 -41.5%",
		"slots skipped 0 39 +39",
		"fast share 100.0 % 50.0 % -50.0 points",
		"longest halt 25.0 ms 425.0 ms 17.0 times",
		"bytes sent 2.0 MiB 2.0 MiB",
		"peak memory - 30.0 MiB",
		"The backends differ, so times and memory do not compare.",
	} {
		if !strings.Contains(strings.Join(lines, "\n")+"\n", want+"\n") {
			t.Errorf("no line %q in\n%s", want, text)
		}
	}
}
