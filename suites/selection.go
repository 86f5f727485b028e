package suites

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/onsi/ginkgo/v2/types"
)

// The parts of a label filter are patterns, tests on a set ("key: isEmpty",
// "key: containsAny {a, b}") and plain labels.
var filterPart = regexp.MustCompile(`/[^/]*/|[^&|!,()/{]+(\{[^}]*\})?`)

// checkSelection refuses a suite that passed because of a typo: one that ran no spec,
// or whose filter names a label that no spec has.
func checkSelection(report types.Report) error {
	labels := slices.Clone(report.SuiteLabels)
	ran := false
	for _, spec := range report.SpecReports {
		labels = append(labels, spec.Labels()...)
		ran = ran || spec.LeafNodeType == types.NodeTypeIt && !spec.State.Is(types.SpecStateSkipped|types.SpecStatePending)
	}
	for _, part := range filterPart.FindAllString(report.SuiteConfig.LabelFilter, -1) {
		if part = strings.TrimSpace(part); part == "" || strings.Contains(part, ":") {
			continue
		}
		matches, err := types.ParseLabelFilter(part)
		if err == nil && !matches(labels) {
			slices.Sort(labels)
			return fmt.Errorf("the label filter names %q, which matches no spec; the labels are %s", part, strings.Join(slices.Compact(labels), ", "))
		}
	}
	if !ran {
		return fmt.Errorf("no spec ran, so nothing was tested (label filter %q, focus %q)",
			report.SuiteConfig.LabelFilter, strings.Join(report.SuiteConfig.FocusStrings, "|"))
	}
	return nil
}
