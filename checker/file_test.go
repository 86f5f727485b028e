package checker

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/finwhale-bft/finwhale/history"
)

const histories = "../testdata/histories"

func TestSampleHistories(t *testing.T) {
	var expected map[string]struct {
		Verdict Verdict
		Failing string
	}
	if err := json.Unmarshal(read(t, filepath.Join(histories, "expected.json")), &expected); err != nil || len(expected) == 0 {
		t.Fatal(err)
	}
	for name, want := range expected {
		t.Run(name, func(t *testing.T) {
			r, err := File(t.Context(), filepath.Join(histories, name+".jsonl"))
			if err != nil {
				t.Fatal(err)
			}
			t.Log("\n", r)
			if r.Verdict != want.Verdict || want.Failing != "" && r.Check(want.Failing).Verdict != Fail {
				t.Errorf("want %+v", want)
			}
			if len(r.Checks) != 7 {
				t.Errorf("%d checks; one with no events of its own must be omitted", len(r.Checks))
			}
		})
	}
}

func read(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func checkText(t *testing.T, text string) (Run, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "history.jsonl")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return File(t.Context(), path)
}

func TestEveryCutOfAGoodHistoryIsInconclusive(t *testing.T) {
	for _, name := range []string{"equivocator-before-gst", "fast-commits-slower-than-two-deltas"} {
		text := string(read(t, filepath.Join(histories, name+".jsonl")))
		for size := strings.Index(text, "\n"); size < len(text)-1; size += 97 {
			if r, err := checkText(t, text[:size]); err != nil || r.Verdict != Inconclusive {
				t.Fatalf("%s cut to %d bytes: %v\n%v", name, size, err, r)
			}
		}
		if r, _ := checkText(t, text+`{"t":9`); r.Verdict != Inconclusive {
			t.Errorf("a cut line after the end:\n%v", r)
		}
	}
}

func TestSafetyViolationFailsACutHistory(t *testing.T) {
	text := string(read(t, filepath.Join(histories, "two-deliveries-swapped.jsonl")))
	if r, err := checkText(t, text[:len(text)/2]); err != nil || r.Check(TotalOrder).Verdict != Fail {
		t.Errorf("%v\n%v", err, r)
	}
}

func TestIncoherentHistoryIsRefusedWithItsLine(t *testing.T) {
	const head = `{"type":"run","format":1,"f":1,"p":1,"faulty":[],"delta_ms":100,"grace_ms":1500}
{"t":0,"type":"block","digest":"g0","author":0,"round":0}
{"t":0,"type":"end"}
`
	for line, cause := range map[string]string{
		`{"t":0,"type":"accept","node":4,"digest":"g0"}`:            "committee is 0 to 3",
		`{"t":0,"type":"accept","node":0,"digest":"x"}`:             "no event has defined",
		`{"t":0,"type":"block","digest":"g0","author":1,"round":0}`: "defined again",
		`{"t":0,"type":"ok","op":1,"node":0,"id":1}`:                "not invoked",
		`{"t":0,"type":"decide","node":0,"round":1,"rule":"quick"}`: "unknown rule",
		`{"t":0,"type":"return","op":1}`:                            "no open call",
		`{"t":1,"type":"gst"}`:                                      "after the end",
	} {
		_, err := checkText(t, head+line+"\n")
		if err == nil || !strings.Contains(err.Error(), "line 4: ") || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want line 4 and %q", line, err, cause)
		}
	}
}

func FuzzFile(f *testing.F) {
	f.Add(read(f, filepath.Join(histories, "cut-short.jsonl")))
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := checkText(t, string(data))
		if err != nil {
			return
		}
		if _, err := json.Marshal(r); err != nil {
			t.Fatal(err)
		}
		if r.Verdict == Pass && (r.Stats.Judged == 0 || r.Stats.Delivered == 0) {
			t.Fatalf("a pass that proves nothing:\n%v", r)
		}
	})
}

func TestUnknownEventsAreCountedAndNamed(t *testing.T) {
	header, events, _ := strings.Cut(string(read(t, filepath.Join(histories, "steady.jsonl"))), "\n")
	r, err := checkText(t, header+strings.Repeat("\n"+`{"t":0,"type":"delivr"}`, 2)+"\n"+events)
	if err != nil || r.UnknownEvents["delivr"] != 2 || !strings.Contains(r.String(), "unknown types were ignored: 2 delivr") {
		t.Errorf("%v\n%v", err, r)
	}
}

func TestAHistoryAboveTheSizeLimitIsRefused(t *testing.T) {
	if _, err := FileWith(t.Context(), filepath.Join(histories, "steady.jsonl"), FileOptions{MaxSize: 1 << 10}); !errors.Is(err, history.ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}

func TestEveryBuildOfTheHeaderIsInTheResult(t *testing.T) {
	r, err := checkText(t, `{"type":"run","format":1,"f":1,"p":1,"delta_ms":100,"grace_ms":1500,"build":"old","onto":["new"],"harness":"tool"}`+"\n")
	if err != nil || r.Build != "old" || r.Candidate() != "new" || r.Harness != "tool" {
		t.Errorf("%v: %+v", err, r)
	}
}
