package report

import (
	"cmp"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/internal/evidence"
)

// maxIndexRows bounds the runs that an index lists. Passing ones are cut first.
const maxIndexRows = 10_000

// classes orders the classes of status, the worst first.
var classes = []string{"fail", "error", "inconclusive", "pass"}

// indexPage is what page/index.html shows.
type indexPage struct {
	Title     string
	Status    status
	Runs      []runRow
	Omitted   int
	Campaigns []campaignRow
	Mutants   []evidence.Mutants
}

type runRow struct {
	checker.Run
	Status     status
	Name, Link string
}

type campaignRow struct {
	checker.Campaign
	Status    status
	Name      string
	Unreached []string
}

// Index writes the index of all runs and campaigns under dir, failures first,
// and the report of each run that has none.
func Index(dir string) error {
	found, err := evidence.Find(dir)
	if err != nil {
		return err
	}
	page := indexPage{Title: filepath.Base(dir), Mutants: found.Mutants}
	relative := func(path string) string {
		name, _ := filepath.Rel(dir, path) // it was found under dir
		return name
	}
	row := func(run checker.Run, s status, isRun bool) {
		r := runRow{Run: run, Status: s, Name: relative(run.Dir)}
		if _, err := os.Stat(filepath.Join(run.Dir, RunFile)); isRun && (err == nil || Write(run.Dir) == nil) {
			r.Link = "./" + (&url.URL{Path: filepath.ToSlash(filepath.Join(r.Name, RunFile))}).EscapedPath()
		}
		page.Runs = append(page.Runs, r)
	}
	for _, run := range found.Runs {
		row(run, statusOf(run), true)
	}
	for _, broken := range found.Broken {
		row(checker.Run{Dir: broken.Path}, status{"error", "unreadable", broken.Err.Error()}, broken.IsRun)
	}
	for _, c := range found.Campaigns {
		verdict, why := c.Verdict()
		page.Campaigns = append(page.Campaigns, campaignRow{c.Campaign, status{string(verdict), string(verdict), why},
			relative(c.Dir), checker.AllCoverage().Without(c.Coverage).Names()})
	}
	slices.SortStableFunc(page.Runs, func(a, b runRow) int { return worse(a.Status, b.Status) })
	slices.SortStableFunc(page.Campaigns, func(a, b campaignRow) int { return worse(a.Status, b.Status) })
	page.Status = page.summary()
	page.Omitted = max(len(page.Runs)-maxIndexRows, 0)
	page.Runs = page.Runs[:len(page.Runs)-page.Omitted]
	return render(filepath.Join(dir, IndexFile), "index.html", page)
}

func worse(a, b status) int {
	return cmp.Compare(slices.Index(classes, a.Class), slices.Index(classes, b.Class))
}

// summary is the worst status on the page. Whether that is enough for a release
// is for the gate to say.
func (p indexPage) summary() status {
	var all []status
	count := map[string]int{}
	for _, r := range p.Runs {
		all = append(all, r.Status)
		count[r.Status.Class]++
	}
	why := fmt.Sprintf("Saved runs: %d failed, %d harness errors, %d inconclusive, %d as expected.",
		count["fail"], count["error"], count["inconclusive"], count["pass"])
	var explored checker.Campaign
	for _, c := range p.Campaigns {
		all = append(all, c.Status)
		explored.Merge(c.Campaign)
	}
	if len(p.Campaigns) > 0 {
		why += fmt.Sprintf(" Explored runs: %d, of which %d failed.", explored.Done, explored.Failed)
	}
	if len(all) == 0 {
		return status{"inconclusive", "no runs", "This folder holds no run or campaign."}
	}
	class := slices.MinFunc(all, worse).Class
	return status{class, class, why}
}
