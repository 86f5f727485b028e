package live_test

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"al.essio.dev/pkg/shellescape"
	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/harness/local"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/workloads"
)

// wrapper returns a script that runs this test binary, after the given words, as its child.
func wrapper(t *testing.T, words ...string) string {
	self, err := os.Executable()
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	path := filepath.Join(t.TempDir(), "wrapper")
	text := "#!/bin/sh\n" + shellescape.QuoteCommand(append([]string{self}, words...)) + " \"$@\"\nexit $?\n"
	NewWithT(t).Expect(os.WriteFile(path, []byte(text), 0o700)).To(Succeed())
	return path
}

func TestAWrapperScriptIsAFineBinary(t *testing.T) {
	spec := newSpec()
	spec.Binary = wrapper(t)
	t.Setenv("TMPDIR", t.TempDir())
	d := drive(t, "local", spec)
	d.deliver(0, 1)
	d.on(1, d.Pause)
	if a, _ := d.broadcast(1, 200*time.Millisecond); a.Type != history.Info {
		t.Fatalf("a paused validator answered %+v", a)
	}
	d.on(1, d.Resume)
	d.on(1, d.Kill)
	d.start(1, "")
	d.on(2, d.Stop)
	d.start(2, "")
	d.deliver(1, 2)
	d.end(func() { d.Finish(nil) })
	checkOrder(t, d.history, history.End)
	checkExits(t, d.history, "v1 planned 137", "v2 planned 0")
	NewWithT(t).Expect(leftovers(t, "local")).To(BeEmpty())
}

// await returns once the harness has recorded an event that matches.
func (d *driver) await(match func(history.Event) bool) {
	d.Helper()
	d.do(func(done func(error)) {
		var look func()
		look = func() {
			if slices.ContainsFunc(d.previewed, match) {
				done(nil)
			} else {
				d.After(10*time.Millisecond, look)
			}
		}
		look()
	})
}

func TestBlackBoxesWithATwin(t *testing.T) {
	onBackends(t, func(t *testing.T, name string) {
		g := NewWithT(t)
		spec := newSpec()
		spec.BlackBox, spec.Faulty = true, committee.SetOf(3)
		spec.Twins = backend.Twins{Nodes: []int{3}, Second: committee.SetOf(1, 2)}
		d := drive(t, name, spec)
		g.Expect(os.ReadFile(filepath.Join(folders()[0], "v3-twin", "config.json"))).To(And(ContainSubstring(`"self": 3`), Not(MatchRegexp(`"chaos"|"trace"`))))
		d.on(0, d.Kill)
		d.deliver(1, 2) // needs the second process of 3
		d.start(0, "")
		d.await(func(e history.Event) bool { return e.Type == history.Behavior && e.Node == 3 })
		d.await(func(e history.Event) bool { return e.Type == history.Memory && e.Node == 0 && e.Bytes > 1<<20 })
		for _, kind := range []string{history.UsageStored, history.UsageSent} {
			d.await(func(e history.Event) bool { return e.Type == history.Usage && e.Kind == kind && e.Count > 0 })
		}
		d.on(3, d.Stop)
		d.end(func() { d.Finish(nil) })

		g.Expect(d.err).NotTo(HaveOccurred())
		checkExits(t, d.history, "v0 planned 137", "v3 planned 0")
		g.Expect(d.history.of(history.Start)).To(HaveLen(5))
		g.Expect(slices.Concat(d.history.of(history.Block), d.history.of(history.Lost))).To(BeEmpty())
		if name == "local" && runtime.GOOS == "linux" {
			g.Expect(d.history).To(ContainElement(HaveField("Kind", history.UsageFiles)))
		}
	})
}

// impostor is a program that keeps the contract but for one flaw. It is no validator:
// it acknowledges whatever it is sent, and its log holds one message.
func impostor(flaw, configPath string) {
	file, err := node.Load(configPath)
	if err != nil || flaw == "refuses" {
		fmt.Println("no such command", err)
		os.Exit(64)
	}
	config := file.Node
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	defer stop()
	if flaw != "forgets" {
		must(os.MkdirAll(config.Data, 0o700))
		must(os.WriteFile(filepath.Join(config.Data, "state"), []byte("x"), 0o600))
	}
	if flaw != "does-not-listen" {
		peers, err := net.Listen("tcp", config.Listen)
		must(err)
		defer peers.Close()
	}
	entry := fmt.Sprintf(`{"index":0,"author":%d,"id":1,"payload":"eA=="}`, config.Self)
	answers := map[string]string{"/healthz": "", "/v1/broadcast": `{"ids":[1]}`, "/v1/log": "\n" + entry}
	switch flaw {
	case "no-health":
		delete(answers, "/healthz")
	case "no-broadcast":
		delete(answers, "/v1/broadcast")
	case "no-ids":
		answers["/v1/broadcast"] = "{}"
	case "prose-log":
		answers["/v1/log"] = "delivered x"
	case "counts-from-one":
		answers["/v1/log"] = strings.Replace(entry, `"index":0`, `"index":1`, 1)
	case "goes-around":
		answers["/v1/log"] = `{"index":0,"author":3,"id":1,"payload":"eA=="}`
	}
	routes := http.NewServeMux()
	for route, answer := range answers {
		routes.HandleFunc(route, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, answer) })
	}
	go func() { must(http.ListenAndServe(config.API, routes)) }()
	<-ctx.Done()
	if flaw == "exits-badly" {
		os.Exit(3)
	}
	os.Exit(0)
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}

func TestABrokenLineOfTheContractIsNamed(t *testing.T) {
	for flaw, want := range map[string]string{
		"none":            "^$",
		"refuses":         "line 1 .*code 64 before it was ready: no such command",
		"exits-badly":     "line 1 .*code 3 after SIGTERM",
		"does-not-listen": "line 2 .*nothing listens on 127.0.0.1",
		"goes-around":     "line 2 .*no byte was sent",
		"forgets":         "validator 0: .*line 2 .*data folder is empty",
		"no-health":       "line 3 .*/healthz is not a route",
		"no-broadcast":    "line 3 .*POST .*/v1/broadcast answered 404",
		"no-ids":          "line 3 .*0 ids for 1 messages",
		"prose-log":       `line 3 .*"delivered x`,
		"counts-from-one": "line 3 .*begins at index 1",
	} {
		spec := newSpec()
		spec.BlackBox, spec.Down = true, []int{1, 2, 3}
		// Scripts are written before any test forks, or a child could hold one open.
		spec.Binary = wrapper(t, "impostor", flaw)
		if flaw == "exits-badly" {
			text, err := os.ReadFile(spec.Binary)
			must(err)
			must(os.WriteFile(spec.Binary, []byte(strings.Replace(string(text), "\n", "\nexec ", 1)), 0o700))
		}
		t.Run(flaw, func(t *testing.T) {
			if flaw == "does-not-listen" && runtime.GOOS != "linux" {
				t.Skip("this system does not show sockets")
			}
			t.Parallel()
			var all events
			err := local.Run(t.Context(), spec, &all, func(c backend.Cluster) {
				c.Broadcast(0, "k", []byte("x"), patience, func(workloads.Answer) {
					c.Read(0, 0, func(workloads.Entry) { c.Finish(nil) }, c.Finish)
				})
			})
			said := ""
			if err != nil {
				said = err.Error()
			}
			for _, exit := range all.of(history.Exit) {
				said += exit.Detail
			}
			NewWithT(t).Expect(said).To(MatchRegexp(want))
		})
	}
}
