package proxy

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	toxiproxy "github.com/Shopify/toxiproxy/v2/client"
	"github.com/Shopify/toxiproxy/v2/stream"

	"github.com/finwhale-bft/finwhale/nemesis"
)

func testChunk() *stream.StreamChunk {
	return &stream.StreamChunk{Data: []byte{1}, Timestamp: time.Unix(1, 0)}
}

func TestStockClientWorksBesideOurToxic(t *testing.T) {
	r := newRig(t, false)
	sender, receiver := r.connect()
	stock := toxiproxy.NewClient(r.server.URL())
	link, err := stock.Proxy("v0-v1")
	must(t, err)
	_, err = link.AddToxic("", "limit_data", "upstream", 1, toxiproxy.Attributes{"bytes": 3})
	must(t, err)
	r.send(sender, []byte("abcdef"))
	r.expect(receiver, []byte("abc"))
	r.expectClosed(receiver)

	must(t, stock.ResetState())
	err = r.client.Shape(t.Context(), []nemesis.LinkState{{Link: there, Hold: true}})
	if err == nil || !strings.Contains(err.Error(), "removed through the stock API") {
		t.Fatalf("a fault that cannot take effect gave %v", err)
	}
}

func TestBadRequestsAreRefused(t *testing.T) {
	r := newRig(t, false)
	for _, c := range []struct{ path, agent, body, want string }{
		{shapePath, "curl", `[{"from":0,"to":1,"cut":true},{"from":2,"to":0}]`, "no link from 2 to 0"},
		{shapePath, "curl", `[{"from":0,"to":1,"misrouted":true,"leadsto":3}]`, "no validator 3"},
		{shapePath, "curl", `[{"from":0,"to":1,"delay":-1}]`, "delay and jitter must be"},
		{shapePath, "curl", `[{"from":0,"to":1,"cutt":true}]`, `unknown field "cutt"`},
		{shapePath, "Mozilla/5.0", `[{"from":0,"to":1,"cut":true}]`, "browsers"},
		{routePath, "curl", `{"node":1}`, "no relay"},
	} {
		request, err := http.NewRequest(http.MethodPost, r.server.URL()+c.path, strings.NewReader(c.body))
		must(t, err)
		request.Header.Set("User-Agent", c.agent)
		response, err := http.DefaultClient.Do(request)
		must(t, err)
		text, _ := io.ReadAll(response.Body)
		response.Body.Close()
		if response.StatusCode < 400 || !strings.Contains(string(text), c.want) {
			t.Errorf("%s: got %s %q, want %q", c.body, response.Status, text, c.want)
		}
	}
	r.connect() // none of them cut the link
}

func TestLoad(t *testing.T) {
	fixture, err := os.ReadFile("testdata/format1.json")
	must(t, err)
	for _, c := range []struct{ old, with, want string }{
		{"{", "\ufeff\r\n{", ""},
		{`"format": 1`, `"format": 2`, "format is 2"},
		{`"seed"`, `"sead"`, `unknown field "sead"`},
		{`"to": 1`, `"to": 5`, "links[0]"},
		{`"from": 1, "to": 0`, `"from": 0, "to": 1`, "a second link"},
	} {
		path := filepath.Join(t.TempDir(), "proxy.json")
		must(t, os.WriteFile(path, []byte(strings.Replace(string(fixture), c.old, c.with, 1)), 0o600))
		config, err := Load(path)
		if c.want == "" && (err != nil || len(config.Links) != 2 || config.Seed != 7) {
			t.Errorf("%q: got %+v, %v", c.with, config, err)
		}
		if c.want != "" && (err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), path)) {
			t.Errorf("%q: got %v, want %q", c.with, err, c.want)
		}
	}
}
