package main

import (
	"slices"
	"strings"
	"testing"

	. "github.com/onsi/gomega"
)

const sample = `package sample

func clamp(n int) int {
	limit := 7
	if n > limit {
		n = limit
	}
	return n
}
`

func TestEachKindOfMutation(t *testing.T) {
	g := NewWithT(t)
	found, err := mutations("sample.go", sample)
	g.Expect(err).NotTo(HaveOccurred())
	var docs []string
	for _, m := range found {
		docs = append(docs, m.bug(1).Doc)
	}
	g.Expect(docs).To(ConsistOf(
		"sample.go:4: `limit := 7` becomes `limit := 8`",
		"sample.go:5: `if n > limit {` becomes `if n >= limit {`",
		"sample.go:6: `n = limit` is dropped",
	))
	g.Expect(found[0].bug(1).Edits).To(Equal([]edit{{File: "sample.go", Old: sample, New: strings.Replace(sample, "7", "8", 1)}}))
}

func TestAMutantKeepsItsRankWhenOtherLinesMove(t *testing.T) {
	before, _ := mutations("sample.go", sample)
	after, _ := mutations("sample.go", "// A comment.\n"+sample)
	for i := range before {
		if before[i].hash(1) != after[i].hash(1) || before[i].hash(1) == before[i].hash(2) {
			t.Errorf("the rank of %s must follow its text and the seed", before[i].bug(1).Doc)
		}
	}
}

func TestASeedDrawsTheSameMutantsOfTheValidator(t *testing.T) {
	g := NewWithT(t)
	root, err := moduleRoot(t.Context())
	g.Expect(err).NotTo(HaveOccurred())
	first, err := drawMechanical(t.Context(), root, 1, 3)
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(drawMechanical(t.Context(), root, 1, 2)).To(Equal(first[:2]))

	files, err := validatorFiles(t.Context(), root)
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(files).To(ContainElements("node/core/core.go", "node/internal/store/store.go"))
	g.Expect(slices.ContainsFunc(files, func(file string) bool { return strings.Contains(file, "memstore") })).To(BeFalse())
}
