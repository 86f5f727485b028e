package suites

import (
	"fmt"
	"os"
	"time"

	"github.com/onsi/ginkgo/v2"
	"github.com/onsi/ginkgo/v2/types"
)

// progressEvery is the least time between two lines of progress.
const progressEvery = 10 * time.Second

// progress says how far a suite has got. `go test` shows it as it comes only with
// -v, or when it is given no package.
type progress struct {
	began, printed time.Time
	done, total    int
}

func showProgress() {
	var p progress
	ginkgo.ReportBeforeSuite(func(report ginkgo.Report) {
		p.total = report.PreRunStats.SpecsThatWillRun
	})
	ginkgo.ReportAfterEach(func(spec ginkgo.SpecReport) {
		if line := p.after(spec, time.Now()); line != "" {
			fmt.Fprintf(os.Stderr, "\n%s\n", line)
		}
	})
}

// after counts a spec, and returns a line if one is due.
func (p *progress) after(spec types.SpecReport, now time.Time) string {
	// A spec that a filter leaves out has no attempt. One that skips itself has.
	if spec.NumAttempts == 0 {
		return ""
	}
	if p.done == 0 { // the set-up, which may be a build, says nothing of the specs' pace
		p.began, p.printed = spec.StartTime, spec.StartTime
	}
	if p.done++; p.done >= p.total || now.Sub(p.printed) < progressEvery {
		return ""
	}
	p.printed = now
	spent := now.Sub(p.began)
	left := spent / time.Duration(p.done) * time.Duration(p.total-p.done)
	return fmt.Sprintf("%d of %d specs after %v; about %v left", p.done, p.total, spent.Round(time.Second), left.Round(progressEvery))
}
