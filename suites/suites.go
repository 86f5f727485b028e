// Package suites runs scenarios from Ginkgo specs:
//
//	It("commits fast while a validator is paused", func(ctx SpecContext) {
//		run := suites.Run(ctx, `
//	name: paused
//	faults:
//	  - {at: 1s, for: 1s, pause: [2]}`)
//		Expect(run).To(suites.Pass())
//		Expect(run.Stats.FastShare).To(BeNumerically(">", 0.9))
//	})
//
// Start gives a spec a running cluster to steer instead.
//
// FINWHALE_BACKEND chooses the backend, FINWHALE_OUT the folder for runs and
// FINWHALE_BINARY the build under test. FINWHALE_VALIDATOR_BINARY or
// FINWHALE_VALIDATOR_IMAGE names another program for the validators, and
// FINWHALE_BLACK_BOX=1 tests it from outside. The seed is Ginkgo's.
package suites

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"flag"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/onsi/ginkgo/v2"
	"github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/checker/started"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/docker"
)

// Main runs the specs of a package. Call it from its one test function. The suite
// fails if no spec runs, or if the label filter names a label that no spec has.
func Main(t *testing.T, description string) {
	forbidCaching()
	gomega.RegisterFailHandler(ginkgo.Fail)
	config, reports := ginkgo.GinkgoConfiguration()

	ginkgo.SynchronizedBeforeSuite(func(ctx context.Context) []byte {
		s := settle(ctx)
		if reports.JUnitReport != "" || reports.JSONReport != "" {
			stampReport(s)
		}
		data, err := json.Marshal(s)
		gomega.Expect(err).NotTo(gomega.HaveOccurred())
		return data
	}, func(data []byte) {
		gomega.Expect(json.Unmarshal(data, &settled)).To(gomega.Succeed())
	})
	ginkgo.ReportAfterSuite("the selection of specs", func(report ginkgo.Report) {
		if err := checkSelection(report); err != nil && report.SuiteSucceeded {
			ginkgo.Fail(err.Error())
		}
	})
	if config.ParallelTotal == 1 {
		showProgress()
	}
	ginkgo.RunSpecs(t, description)
}

// forbidCaching keeps `go test` from printing "ok (cached)" next time. A result
// depends on the binary under test, the engine and the seed, and Go sees none of
// them. It caches a result only if it finds the test's log of what it has read.
func forbidCaching() {
	if log := flag.Lookup("test.testlogfile"); log != nil && log.Value.String() != "" {
		_ = os.Remove(log.Value.String()) // under `go test` it is always there
	}
}

// stampReport ties the suite's report to the build, and records that there will be one.
func stampReport(s settings) {
	stamp := started.Stamp{ID: strings.ToLower(rand.Text()[:12]), Time: time.Now().UTC(), BlackBox: s.BlackBox}
	if file := s.validator(); file != "" {
		var err error
		stamp.Build, err = harness.BuildOf(file)
		gomega.Expect(err).NotTo(gomega.HaveOccurred())
	}
	gomega.Expect(started.RecordSuite(s.Out, stamp.ID)).To(gomega.Succeed())
	ginkgo.AddReportEntry(started.StampEntry, stamp, ginkgo.ReportEntryVisibilityNever)
}

// Binary returns the finwhale executable under test.
func Binary() string { return settled.Binary }

// Backend returns the backend that Run uses: docker, local or sim.
func Backend() string { return settled.Backend }

// RequireDocker skips the spec if the suite does not run on Docker. With
// FINWHALE_BACKEND=docker it never skips: a missing engine fails the suite.
func RequireDocker(ctx context.Context) {
	ginkgo.GinkgoHelper()
	if settled.Backend != harness.Docker {
		ginkgo.Skip("this needs Docker, and the suite runs on " + settled.Backend)
	}
	gomega.Expect(docker.Available(ctx)).To(gomega.Succeed())
}
