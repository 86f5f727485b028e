package report

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/finwhale-bft/finwhale/checker"
)

var firstNight = time.Date(2030, 6, 10, 2, 17, 0, 0, time.UTC)

// saveNights saves, for each scenario, a run for each letter: pass, fail, inconclusive,
// or none for a dot. Night i has the build named by letter i of builds.
func saveNights(t *testing.T, root, builds string, scenarios map[string]string) {
	for name, letters := range scenarios {
		for i, letter := range letters {
			if letter == '.' {
				continue
			}
			verdict := map[rune]checker.Verdict{'p': checker.Pass, 'f': checker.Fail, 'i': checker.Inconclusive}[letter]
			run := checker.Run{Scenario: name, Backend: "docker", Build: "build-" + builds[i:i+1], Started: firstNight.AddDate(0, 0, i)}
			run.Verdict = verdict
			run.Checks = []checker.Check{{Name: checker.Progress, Verdict: verdict, Summary: fmt.Sprintf("v%d decided nothing for %d.5s", i%4, i)}}
			run.Stats = checker.Stats{CommitMS: checker.Quantiles{Count: 1, Median: float64(100 + 10*i)}, PeakMemory: 30 << 20}
			dir := filepath.Join(root, fmt.Sprint("night-", i), name)
			must(t, os.MkdirAll(dir, 0o755))
			must(t, run.Write(dir))
		}
	}
}

func TestRemarks(t *testing.T) {
	const builds = "abbcde"
	for letters, want := range map[string]string{
		"pppppp": "",
		"pppppf": "new failure since 2030-06-15, first in build e; last passed in d",
		".....f": "new failure since 2030-06-15, first in build e",
		"pppfif": "failing since 2030-06-13, first in build c; last passed in b",
		"pffppp": "", // mended
		"pfpppp": "flaky failed 1 of 6 runs; passed and failed in build b",
		"fppfpp": "flaky failed 2 of 6 runs",
		"pipppp": "",
		"pippip": "often inconclusive 2 of 6 runs proved nothing",
	} {
		var outcomes []outcome
		for i, letter := range letters {
			o := outcome{build: builds[i : i+1], started: firstNight.AddDate(0, 0, i)}
			if o.status.Class = map[rune]string{'p': "pass", 'f': "fail", 'i': "inconclusive"}[letter]; letter != '.' {
				o.subject = "smoke"
			}
			outcomes = append(outcomes, o)
		}
		var got []string
		for _, r := range newTrend(sortIntoNights(outcomes), outcomes).Rows[0].Remarks {
			got = append(got, r.Label+" "+r.Text)
		}
		if strings.Join(got, "|") != want {
			t.Errorf("%s: got %q, want %q", letters, got, want)
		}
	}
}

func TestANightGoesOnPastMidnight(t *testing.T) {
	evening := time.Date(2030, 6, 10, 23, 50, 0, 0, time.UTC)
	outcomes := []outcome{
		{build: "a", started: evening.Add(24 * time.Hour)}, {build: "a", started: evening}, {build: "a"},
		{build: "b", started: evening.Add(time.Minute)}, {build: "a", started: evening.Add(30 * time.Minute)},
	}
	var got []string
	for _, n := range sortIntoNights(outcomes) {
		got = append(got, n.Date()+" "+n.Build)
	}
	if !slices.Equal(got, []string{"2030-06-10 a", "2030-06-10 b", "2030-06-11 a"}) {
		t.Error(got)
	}
}

func TestFailuresAreGroupedByCause(t *testing.T) {
	var outcomes []outcome
	for _, failure := range [][3]string{
		{checker.Agreement, "v0 and v2 lack 9f3a1c after 3.5s"},
		{checker.Agreement, "v1 lacks nothing"},
		{checker.Agreement, "v1, v2 and v3 lack fadeab after 800ms"},
		{checker.Crashes, "v1 exited with code 2", "panic: index out of range [7]"},
		{checker.Crashes, "v2 exited with code 2", "panic: nil map"},
		{checker.Agreement, "v3 lack 000000 after 1m2s"},
		{checker.Crashes, "v3 exited with code 2", "panic: index out of range [12]"},
	} {
		var row runRow
		row.Checks = []checker.Check{{Name: failure[0], Verdict: checker.Fail, Summary: failure[1], Witness: &checker.Witness{Lines: failure[2:]}}}
		outcomes = append(outcomes, outcome{status: status{Class: "fail"}, run: &row})
	}
	causes, _ := groupByCause(sortIntoNights(outcomes), outcomes)
	var counts []int
	for _, c := range causes {
		counts = append(counts, c.Count)
	}
	if !slices.Equal(counts, []int{3, 2, 1, 1}) {
		t.Error(counts)
	}
}

func TestSeveralFoldersGetOneIndexAboveThem(t *testing.T) {
	t.Chdir(t.TempDir())
	saveNights(t, "runs", "abc", map[string]string{"smoke": "ppf"})
	path, err := Options{}.Index(t.Context(), "runs/night-0", absolute("runs/night-1"))
	must(t, err)
	text, err := os.ReadFile("runs/index.html")
	must(t, err)
	if page := string(text); path != "runs/index.html" || !strings.Contains(page, `href="./night-1/smoke/report.html"`) || strings.Contains(page, "night-2") {
		t.Errorf("%s:\n%s", path, page)
	}
}

func TestAnInterruptedReportWritesNothing(t *testing.T) {
	dir := saveRun(t, t.TempDir(), steady.Header(), steady.Events())
	ctx, stop := context.WithCancel(t.Context())
	stop()
	for _, err := range []error{WriteContext(ctx, dir), IndexContext(ctx, dir)} {
		if pages, _ := filepath.Glob(filepath.Join(dir, "*.html")); !errors.Is(err, context.Canceled) || pages != nil {
			t.Errorf("%v, %v", err, pages)
		}
	}
}

func TestLagGrowsWhileAValidatorStandsStill(t *testing.T) {
	l := newLag(2)
	for round := 1; round <= 100; round++ {
		at := time.Duration(round) * time.Second
		if l.reach(at, 0, round); round <= 30 || round >= 60 {
			l.reach(at, 1, round)
		}
	}
	behind := l.series(100 * time.Second)
	if slices.Max(behind[0]) != 0 || slices.Max(behind[1]) != 29 || behind[1][0] != 0 || behind[1][buckets-1] != 0 {
		t.Error(behind)
	}
}
