package harness

import (
	"encoding/json"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/finwhale-bft/finwhale/harness/remote"
	"github.com/finwhale-bft/finwhale/harness/scenario"
)

func TestASessionRefusesABadStepAndGoesOn(t *testing.T) {
	steps := []struct {
		remote.Request
		invalid string
	}{
		{remote.Request{Action: remote.Inject, Fault: "{kil: [1]}"}, "did you mean kill"},
		{remote.Request{Action: remote.Inject, Fault: "{kill: [4]}"}, "no validator 4"},
		{remote.Request{Action: remote.Inject, Fault: "{restart: [1], onto: other}"}, "real processes"},
		{remote.Request{Action: remote.Inject, Fault: "{at: 500ms, for: 300ms, kill: [1], disk: wipe}"}, ""},
		{remote.Request{Action: remote.Inject, Fault: "{kill: [2], disk: wipe}"}, "beyond the fault model"},
		{remote.Request{Action: remote.Heal, Handle: 1}, "no fault has the handle"},
		{remote.Request{Action: remote.Broadcast, Node: -1, Text: "a"}, "no validator -1"},
		{remote.Request{Action: remote.Broadcast, Text: strings.Repeat("a", 2<<20)}, "bytes"},
		{remote.Request{Action: remote.Broadcast, Text: "a"}, ""},
		{remote.Request{Action: "dance"}, "unknown action"},
	}
	var requests, replies strings.Builder
	for _, step := range steps {
		if err := json.NewEncoder(&requests).Encode(step.Request); err != nil {
			t.Fatal(err)
		}
	}
	connection := struct {
		io.Reader
		io.Writer
	}{strings.NewReader(requests.String()), &replies}
	s := scenario.Scenario{Name: "steered", Seed: 1, LinkDelay: 25 * time.Millisecond}
	run, err := Run(t.Context(), s, Options{Backend: Sim, Out: t.TempDir(), Remote: connection})
	if err != nil || !run.AsExpected() {
		t.Fatalf("%v\n%v", err, run)
	}

	lines := strings.Split(strings.TrimSpace(replies.String()), "\n")[1:]
	if len(lines) != len(steps) {
		t.Fatalf("%d replies to %d requests", len(lines), len(steps))
	}
	for i, line := range lines {
		var reply remote.Reply
		err := json.Unmarshal([]byte(line), &reply)
		if want := steps[i].invalid; err != nil || (reply.Invalid == "") != (want == "") || !strings.Contains(reply.Invalid, want) {
			t.Errorf("step %d: got %s, want %q", i, line, want)
		}
	}
	if _, saved, err := Open(run.Dir); err != nil || len(saved.Faults) != 1 || len(saved.Workload.Messages) != 1 {
		t.Errorf("%v\n%s", err, saved.Marshal())
	}
}
