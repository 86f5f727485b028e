package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/internal/evidence"
)

// maxIndexRows bounds the runs that an index lists. Passing ones are cut first.
const maxIndexRows = 10_000

// classes orders the classes of status, the worst first.
var classes = []string{"fail", "error", "inconclusive", "pass"}

// indexPage is what page/index.html shows.
type indexPage struct {
	Title         string
	Status        status
	Trend         *trend
	Causes        []*cause
	OmittedCauses int
	Runs          []runRow
	Omitted       int
	Campaigns     []campaignRow
	Mutants       []evidence.Mutants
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
// and the report of each run that has none. With results of several dates or
// builds, it begins with each scenario's trend.
func Index(dir string) error { return IndexContext(context.Background(), dir) }

// IndexContext is Index, and stops when ctx ends.
func IndexContext(ctx context.Context, dir string) error {
	_, err := Options{}.Index(ctx, dir)
	return err
}

// Index writes one index for several folders, into the nearest folder that holds
// them all, and returns its path.
func (o Options) Index(ctx context.Context, dirs ...string) (string, error) {
	home, err := commonFolder(dirs)
	if err != nil {
		return "", err
	}
	found, err := evidence.Find(ctx, dirs...)
	if err != nil {
		return "", err
	}
	page := indexPage{Title: filepath.Base(absolute(home)), Mutants: found.Mutants}
	nameOf := func(path string) string {
		name, _ := filepath.Rel(absolute(home), absolute(path)) // two absolute paths
		return name
	}
	addRow := func(run checker.Run, s status, isRun bool) {
		r := runRow{Run: run, Status: s, Name: nameOf(run.Dir)}
		if _, err := os.Stat(filepath.Join(run.Dir, RunFile)); isRun && (err == nil || o.Write(ctx, run.Dir) == nil) {
			r.Link = linkTo(r.Name, RunFile)
		}
		page.Runs = append(page.Runs, r)
	}
	for i, run := range found.Runs {
		if addRow(run, statusOf(run), true); o.Progress != nil {
			o.Progress(i+1, len(found.Runs))
		}
	}
	for _, broken := range found.Broken {
		addRow(checker.Run{Dir: broken.Path}, status{"error", "unreadable", broken.Err.Error()}, broken.IsRun)
	}
	for _, gone := range found.Gone {
		addRow(checker.Run{Dir: gone.Path}, status{"inconclusive", "gone", gone.Problem}, false)
	}
	for _, c := range found.Campaigns {
		verdict, why := c.Verdict()
		row := campaignRow{Campaign: c.Campaign, Status: status{string(verdict), string(verdict), why}, Name: nameOf(c.Dir)}
		if !c.BlackBox {
			row.Unreached = checker.AllCoverage().Without(c.Coverage).Names()
		}
		page.Campaigns = append(page.Campaigns, row)
	}
	if err := ctx.Err(); err != nil {
		return "", err
	}

	slices.SortStableFunc(page.Runs, func(a, b runRow) int { return worse(a.Status, b.Status) })
	slices.SortStableFunc(page.Campaigns, func(a, b campaignRow) int { return worse(a.Status, b.Status) })
	outcomes := page.outcomes()
	nights := sortIntoNights(outcomes)
	page.Trend = newTrend(nights, outcomes)
	page.Causes, page.OmittedCauses = groupByCause(nights, outcomes)
	page.Status = page.summary()
	page.Omitted = max(len(page.Runs)-maxIndexRows, 0)
	page.Runs = page.Runs[:len(page.Runs)-page.Omitted]
	path := filepath.Join(home, IndexFile)
	return path, render(path, "index.html", page)
}

func absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}

// commonFolder returns the nearest folder that is or holds each of dirs.
func commonFolder(dirs []string) (string, error) {
	if len(dirs) == 0 {
		return "", errors.New("name at least one folder of results")
	}
	home := filepath.Clean(dirs[0])
	for _, dir := range dirs[1:] {
		for {
			if below, err := filepath.Rel(absolute(home), absolute(dir)); err != nil {
				return "", err
			} else if filepath.IsLocal(below) {
				break
			}
			home = filepath.Join(home, "..")
		}
	}
	return home, nil
}

func linkTo(folder, page string) string {
	return "./" + (&url.URL{Path: filepath.ToSlash(filepath.Join(folder, page))}).EscapedPath()
}

// outcomes lists the runs and the campaigns for the trend.
func (p *indexPage) outcomes() (all []outcome) {
	searches, tested := map[string]bool{}, map[string]bool{}
	for _, c := range p.Campaigns {
		searches[c.Name] = true
		subject := strings.Join(append([]string{"explore"}, c.Scenarios...), " ")
		all = append(all, outcome{subject: subject, backend: cmp.Or(c.Backend, "sim"), build: c.Build, started: c.Started, status: c.Status})
	}
	for _, r := range p.Runs {
		tested[r.Candidate()] = tested[r.Candidate()] || !r.BlackBox
	}
	for i, r := range p.Runs {
		o := outcome{subject: r.Scenario, backend: r.Backend, build: r.Candidate(), started: r.Started, status: r.Status, link: r.Link, run: &p.Runs[i]}
		if searches[filepath.Dir(r.Name)] {
			o.subject = ""
		}
		if r.BlackBox {
			o.backend += ", black box"
			if tested[r.Harness] { // another program, run as a part of that build's night
				o.build = r.Harness
			}
		}
		all = append(all, o)
	}
	return all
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
	if p.Trend != nil {
		why += " " + p.Trend.latest()
	}
	if len(all) == 0 {
		return status{"inconclusive", "no runs", "This folder holds no run or campaign."}
	}
	class := slices.MinFunc(all, worse).Class
	return status{class, class, why}
}
