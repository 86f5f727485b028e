// Package report writes the HTML pages of runs and of folders of runs. Each
// page is one file that loads nothing else.
package report

import (
	"bytes"
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"html/template"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/internal/evidence"
	"github.com/finwhale-bft/finwhale/history"
)

// The names of the pages in their folders.
const (
	RunFile   = "report.html"
	IndexFile = "index.html"
)

//go:embed page
var assets embed.FS

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"style":   func() template.CSS { return template.CSS(asset("style.css")) },
	"script":  func() template.JS { return template.JS(asset("draw.js", "charts.js", "dag.js", "main.js")) },
	"seconds": func(t time.Duration) string { return fmt.Sprintf("%.3f s", t.Seconds()) },
	"date":    evidence.Date,
	"join":    strings.Join,
	"percent": func(share float64) string { return fmt.Sprintf("%.0f%%", 100*share) },
	"mib":     func(n int64) string { return fmt.Sprintf("%.1f MiB", float64(n)/(1<<20)) },
}).ParseFS(assets, "page/*.html"))

func asset(names ...string) (text []byte) {
	for _, name := range names {
		data, _ := assets.ReadFile("page/" + name) // embedded, so it is there
		text = append(text, data...)
	}
	return text
}

// runPage is what page/run.html shows.
type runPage struct {
	checker.Run
	Status    status
	Committee string
	// Notes say what the page lacks, and why.
	Notes  []string
	Events eventTable
	// Overview and Rounds are packed JSON for the scripts.
	Overview string
	Rounds   []packedRounds
}

// Options says how to write pages. The functions of this package use the zero value.
type Options struct {
	// MaxSize replaces history.DefaultMaxSize if it is positive.
	MaxSize int64
	// Progress, if set, is told how many runs of an index have their report.
	Progress func(done, total int)
}

// Write writes the report of a run folder into it. The run may have failed,
// been interrupted, or left no result or no history.
func Write(dir string) error { return WriteContext(context.Background(), dir) }

// WriteContext is Write, and stops when ctx ends.
func WriteContext(ctx context.Context, dir string) error { return Options{}.Write(ctx, dir) }

// Write writes the report of a run folder into it.
func (o Options) Write(ctx context.Context, dir string) error {
	run, err := checker.ReadRun(dir)
	if errors.Is(err, fs.ErrNotExist) {
		if _, err := os.Stat(dir); err != nil {
			return err
		}
		if run, err = o.check(ctx, dir); err != nil {
			run = checker.Run{Result: checker.Result{Verdict: checker.Inconclusive, Error: err.Error()}, Dir: dir}
		}
	} else if err != nil {
		return err
	}
	return o.writeRunPage(ctx, filepath.Join(dir, RunFile), run, dir)
}

// WriteHistory checks a history file and writes its report to out.
func WriteHistory(ctx context.Context, path, out string) error {
	return Options{}.WriteHistory(ctx, path, out)
}

// WriteHistory checks a history file and writes its report to out.
func (o Options) WriteHistory(ctx context.Context, path, out string) error {
	run, err := o.check(ctx, path)
	if err != nil {
		return err
	}
	if run.Scenario == "" {
		run.Scenario = filepath.Base(path)
	}
	return o.writeRunPage(ctx, out, run, path)
}

func (o Options) check(ctx context.Context, path string) (checker.Run, error) {
	return checker.FileWith(ctx, path, checker.FileOptions{MaxSize: o.MaxSize})
}

func (o Options) writeRunPage(ctx context.Context, out string, run checker.Run, historyOrDir string) error {
	page := o.newRunPage(ctx, run, historyOrDir)
	if err := ctx.Err(); err != nil {
		return err
	}
	return render(out, "run.html", page)
}

func (o Options) newRunPage(ctx context.Context, run checker.Run, historyOrDir string) runPage {
	page := runPage{Run: run, Status: statusOf(run)}
	path, err := checker.HistoryPath(historyOrDir)
	if err != nil {
		page.Notes = append(page.Notes, err.Error())
		return page
	}
	if hash, err := checker.HashHistory(path); err == nil && run.HistoryHash != "" && hash != run.HistoryHash {
		page.Notes = append(page.Notes, "The history has changed since this verdict was given.")
	}
	c, err := collect(ctx, path, o.MaxSize)
	if err != nil {
		page.Notes = append(page.Notes, "The pictures stop here: "+err.Error())
	}
	if c != nil {
		page.Committee = describeCommittee(c.header)
		page.Events = c.timeline.table
		page.Overview = pack(c.overview(run))
		var whole bool
		if page.Rounds, whole = c.packRounds(witnessSlots(run), roundsBudget); !whole {
			page.Notes = append(page.Notes, "The run is too long to hold its whole DAG here. Rounds near a witness, the start and the end are kept.")
		}
	}
	return page
}

func describeCommittee(h history.Header) string {
	program := cmp.Or(h.Protocol, "finwhale")
	if h.BlackBox {
		program = "the program under test"
	}
	text := fmt.Sprintf("%d validators (f=%d, p=%d) running %s, Δ %v", h.N(), h.F, h.P, program, h.Delta())
	if len(h.Faulty) == 0 {
		return text + "; none faulty"
	}
	var faulty []string
	for _, v := range h.Faulty {
		faulty = append(faulty, fmt.Sprint("v", v))
	}
	return text + "; faulty: " + strings.Join(faulty, ", ")
}

func witnessSlots(run checker.Run) (slots []int) {
	for _, check := range run.Checks {
		if check.Witness != nil && check.Witness.Slot > 0 {
			slots = append(slots, check.Witness.Slot)
		}
	}
	return slots
}

func render[T runPage | indexPage](path, name string, page T) error {
	var html bytes.Buffer
	if err := templates.ExecuteTemplate(&html, name, page); err != nil {
		return err
	}
	// Runs in parallel may write one index at once, so each has a file of its own first.
	temp, err := os.CreateTemp(filepath.Dir(path), ".report-*")
	if err != nil {
		return err
	}
	defer os.Remove(temp.Name())
	_, err = temp.Write(html.Bytes())
	if err := errors.Join(err, temp.Chmod(0o644), temp.Close()); err != nil {
		return err
	}
	return os.Rename(temp.Name(), path)
}

// status is a verdict as a reader should take it: a control that fails is good.
type status struct {
	// Class is fail, error, inconclusive or pass.
	Class      string
	Label, Why string
}

func statusOf(run checker.Run) status {
	control := run.Expect == checker.ExpectViolation
	switch {
	case run.Error != "":
		return status{"error", "harness error", run.Error}
	case control && run.Verdict == checker.Fail:
		return status{"pass", "failed as expected", run.Reason()}
	case control && run.Verdict == checker.Pass:
		return status{"fail", "control passed", "This run must show a violation, and none was found."}
	case run.Verdict == checker.Pass:
		return status{"pass", "pass", fmt.Sprintf("All %d checks hold: %d slots committed, %d judged, %d messages delivered everywhere.",
			len(run.Checks), run.Stats.Committed, run.Stats.Judged, run.Stats.Delivered)}
	case run.Verdict == checker.Fail:
		return status{"fail", "fail", run.Reason()}
	case run.Interrupted:
		return status{"inconclusive", "interrupted", run.Reason()}
	}
	return status{"inconclusive", "inconclusive", run.Reason()}
}
