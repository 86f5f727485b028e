package main

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestItListensOnlyWhereItIsToldAndLearnsOfNoPeer(t *testing.T) {
	s, err := newSettings(config{Listen: "127.0.0.1:7000", Data: t.TempDir(), Delta: time.Second})
	if err != nil {
		t.Fatal(err)
	}
	if s.P2P.ListenAddress != "tcp://127.0.0.1:7000" || s.P2P.PexReactor || s.Instrumentation.Prometheus || s.StateSync.Enable {
		t.Errorf("got %+v", s.P2P)
	}
	others := []string{s.RPC.ListenAddress, s.RPC.GRPCListenAddress, s.RPC.PprofListenAddress, s.PrivValidatorListenAddr, s.P2P.Seeds, s.P2P.PersistentPeers}
	if strings.Join(others, "") != "" {
		t.Errorf("it has other addresses: %q", others)
	}
}

func TestARetryKeepsItsIDAndABatchIsTakenWholeOrNotAtAll(t *testing.T) {
	log, err := newDeliveryLog(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	app := newApplication(log)
	a, b, otherA := message{Key: "a", Payload: []byte("1")}, message{Key: "b", Payload: []byte("2")}, message{Key: "a", Payload: []byte("3")}
	for _, step := range []struct {
		firstID  uint64
		messages []message
		want     outcome
	}{
		{10, []message{a, a}, outcome{ids: []uint64{10, 10}}},
		{20, []message{b, otherA}, outcome{err: errKeyReused}},
		{10, []message{b}, outcome{err: errIDsTaken}},
		{30, []message{a, b}, outcome{ids: []uint64{10, 31}}},
	} {
		decoded, _ := decodeBatch(batch{batchName{2, step.firstID}, step.messages}.encode())
		if got := app.deliver(decoded); !slices.Equal(got.ids, step.want.ids) || !errors.Is(got.err, step.want.err) {
			t.Errorf("batch %d: got %v, want %v", step.firstID, got, step.want)
		}
	}
	if err := log.publish(); err != nil {
		t.Fatal(err)
	}
	lines, next, _ := log.since(1)
	if text, _ := io.ReadAll(lines); next != 2 || string(text) != `{"index":1,"author":2,"id":31,"payload":"Mg=="}`+"\n" {
		t.Errorf("got %s and index %d", text, next)
	}
}
