package result

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"
)

func TestWrapKeepsEveryWordWithin80Columns(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOf(rapid.StringMatching(`[aΔ]{0,12}|x{70,90}`)).Draw(t, "words"), " ")
		wrapped := Wrap(text, "    ")
		if !slices.Equal(strings.Fields(wrapped), strings.Fields(text)) {
			t.Fatalf("words changed:\n%s", wrapped)
		}
		for line := range strings.SplitSeq(wrapped, "\n") {
			if utf8.RuneCountInString(line) > width && len(strings.Fields(line)) > 1 {
				t.Fatalf("too long: %q", line)
			}
		}
	})
}

func TestAControlIsPrintedAsOne(t *testing.T) {
	run, err := ReadRun(format1)
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(run.Result.String()) {
		if utf8.RuneCountInString(line) > width+1 {
			t.Errorf("too long: %q", line)
		}
	}
	if text := run.String(); !strings.Contains(text, "verdict: fail, as this control must (") {
		t.Error(text)
	}
	run.Verdict = Pass
	if text := run.String(); !strings.Contains(text, "verdict: pass, but this control must fail") {
		t.Error(text)
	}
}

func TestAnErrorComesFirstAndHidesWhatProvesNothing(t *testing.T) {
	r := Result{Verdict: Fail, Error: "attack.star:3: division by zero\n  in propose", Checks: []Check{
		{Name: "validity", Verdict: Inconclusive}, {Name: "integrity", Verdict: Fail},
	}}
	text := r.String()
	if !strings.HasPrefix(text, "harness error: attack.star:3: division by zero\n    in propose\nFAIL integrity") || strings.Contains(text, "validity") {
		t.Error(text)
	}
}
