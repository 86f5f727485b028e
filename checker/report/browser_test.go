package report

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/history"
)

// tab is headless Chromium, with no network.
type tab struct {
	*testing.T
	ctx context.Context
}

func newTab(t *testing.T) tab {
	browsers := []string{"chromium", "chromium-browser", "google-chrome"}
	i := slices.IndexFunc(browsers, func(name string) bool { _, err := exec.LookPath(name); return err == nil })
	if i < 0 {
		t.Skip("this needs one of", browsers)
	}
	ctx, stop := context.WithTimeout(context.Background(), 2*time.Minute)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(browsers[i]),
		chromedp.NoSandbox, chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"), chromedp.WindowSize(1280, 1600))...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	return tab{t, ctx}
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	must(b, chromedp.Do(b.ctx, steps...))
}

func (b tab) open(path string) {
	b.Helper()
	b.do(chromedp.Navigate((&url.URL{Scheme: "file", Path: path}).String()))
	if filepath.Base(path) != IndexFile {
		b.do(chromedp.WaitReady("body[data-ready]"))
		b.count("#broken", 0)
	}
}

func (b tab) texts(selector string) []string {
	b.Helper()
	texts, err := chromedp.Run(b.ctx, chromedp.Evaluate[[]string](fmt.Sprintf("[...document.querySelectorAll(%q)].map(e => e.textContent)", selector)))
	must(b, err)
	return texts
}

func (b tab) shows(selector string, wants ...string) {
	b.Helper()
	text := strings.Join(b.texts(selector), "|")
	for _, want := range wants {
		if !strings.Contains(text, want) {
			b.Errorf("%s has no %q in %.600q", selector, want, text)
		}
	}
}

func (b tab) count(selector string, want int) {
	b.Helper()
	if got := b.texts(selector); len(got) != want {
		b.Errorf("%d of %s, want %d: %.300q", len(got), selector, want, got)
	}
}

func (b tab) pick(slot int) {
	b.Helper()
	_, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool](fmt.Sprintf(`byId("slot").value = %d; byId("slot").dispatchEvent(new Event("change"))`, slot)))
	must(b, err)
	b.do(chromedp.WaitReady(chromedp.CSS(fmt.Sprintf(`#views[data-slot="%d"]`, slot))))
}

func (b tab) openSample(name string) {
	out := filepath.Join(b.TempDir(), RunFile)
	must(b, WriteHistory(b.Context(), "../../testdata/histories/"+name+".jsonl", out))
	b.open(out)
}

func TestInBrowser(t *testing.T) {
	ctx := newTab(t).ctx
	run := func(name string, test func(b tab)) { t.Run(name, func(t *testing.T) { test(tab{t, ctx}) }) }

	run("a pass, and any slot", func(b tab) {
		dir := saveRun(b.T, b.TempDir(), steady.Header(), steady.Events())
		must(b, Write(dir))
		b.open(filepath.Join(dir, RunFile))
		b.shows("header", "pass", "seed7", "buildtest", "finwhale replay "+dir)
		b.shows("#timeline", "GST", "client latency", "throughput", "lag, in rounds")
		b.count(`#timeline [data-curve^="v"]`, 4)
		b.shows("#committee", "4 validators (f=1, p=1) running finwhale", "none faulty")
		b.shows("#latency", "2: fast path", "3: slow path")
		b.shows("#latency .bar", "1192 at 2")
		b.pick(roundsPerPart - 1) // its votes and certificates are in the next part
		b.shows("figcaption", "v0 committed", "(fast)", "votes 4, certificates 1 (4 in the end)")
		b.count("#views .vote.held", 4)
		b.count("#views .certificate.absent", 3)
		b.do(chromedp.Click("#slots svg:last-child rect.pick"), chromedp.WaitReady(`#views[data-slot="87"]`))
	})

	run("a disagreement, side by side", func(b tab) {
		b.openSample("one-validator-skips-a-committed-slot")
		b.shows("#verdict", "fail")
		b.shows(".witness", "slot 41, v1 committed 3a8443")
		b.shows("figcaption b", "v1 committed 3a8443 (fast) at 2.100 s|v2 skipped the slot (direct-skip)")
		b.count(`#slots [data-rule="direct-skip"]`, 1)
		b.shows("#timeline", "first violation: decisions")
	})

	run("equivocation, evidence and the anchor", func(b tab) {
		b.openSample("equivocator-before-gst")
		b.shows("figcaption", "(indirect-evidence)", "Anchor: slot")
		b.count("#views figure:first-child .anchor.leader.held", 1)
		b.shows("#views .evidence", "evidence")
		b.shows("#views .equivocation", "one of 2 versions")
	})

	run("a history that is cut", func(b tab) {
		b.openSample("cut-short")
		b.shows("header", "inconclusive", "no end")
	})

	run("a history with no events", func(b tab) {
		dir := saveRun(b.T, b.TempDir(), steady.Header(), nil)
		must(b, Write(dir))
		b.open(filepath.Join(dir, RunFile))
		b.shows("#slots", "No honest validator")
	})

	const markup = `</title></script></template><img src=x onerror="document.body.remove()">`
	run("names and output stay text, in a run and in the index", func(b tab) {
		root, h, events := b.TempDir(), steady.Header(), steady.Events()
		saveRun(b.T, filepath.Join(root, "a-good"), h, events)
		h.Scenario, h.Build = markup, markup
		for _, typ := range []history.Type{history.Print, history.Inject, history.Behavior, history.Exit} {
			events = slices.Insert(events, 0, history.Event{Type: typ, Kind: markup, Detail: markup})
		}
		saveRun(b.T, filepath.Join(root, "z #?%<b>"), h, events)
		must(b, (&checker.Campaign{Done: 1, Failed: 1, Failures: []checker.Failure{{Summary: markup}}}).Write(root))
		must(b, Index(root))

		b.open(filepath.Join(root, IndexFile))
		b.shows("#why", "1 failed", "1 as expected")
		b.shows("#runs a", "z #?%<b>|a-good")
		b.shows("#campaigns", markup, "never reached")
		b.count("img, td b", 0)
		b.do(chromedp.Click("#runs a"), chromedp.WaitReady("body[data-ready]"))
		for _, selector := range []string{"head title", "h1", ".witness", "#events", "#timeline .span"} {
			b.shows(selector, markup)
		}
		b.count("#timeline .tick", 2)
		b.count("img", 0)
	})

	run("what a control is, and why it must fail", func(b tab) {
		dir := saveRun(b.T, b.TempDir(), steady.Header(), steady.Events())
		must(b, (&checker.Run{Description: "Two fork." + markup, BeyondModel: "2 are faulty, and f is 1", Build: "old", Onto: []string{"new"}}).Write(dir))
		must(b, Write(dir))
		b.open(filepath.Join(dir, RunFile))
		b.shows("header", "Two fork."+markup, "Beyond the fault model: 2 are faulty", "old, then new")
	})

	run("many nights", func(b tab) {
		root := b.TempDir()
		saveNights(b.T, root, "aabcd", map[string]string{"calm": "ppppp", "broken": "pppff", "fresh": "ppp.f", "shaky": "pfppp", "vague": "ipipp"})
		must(b, Index(root))
		b.open(filepath.Join(root, IndexFile))
		b.shows("#why", "The latest of 5 nights, 2030-06-14: 2 fail, 3 pass.")
		b.count("#trend th.night", 5)
		b.shows("#trend td:first-child", "fresh docker|broken docker|shaky docker|vague docker|calm docker")
		b.shows("#trend .remarks", "new failure since 2030-06-14", "first in build build-c", "flaky", "often inconclusive")
		b.count("#trend tr:last-child .plot circle", 10)
		b.shows("#trend .plot", "140.0 ms", "30.0 MiB")
		b.count("#causes tr", 2)
		b.count("#causes a", 4)
		b.do(chromedp.Click("#trend .cell.fail a"), chromedp.WaitReady("#verdict + *, header.fail dl"))
		b.shows("h1", "fresh")
	})

	run("a million events", func(b tab) {
		dir := b.TempDir()
		saveMillion(b, dir)
		must(b, Write(dir))
		if info, _ := os.Stat(filepath.Join(dir, RunFile)); info.Size() >= 10e6 {
			b.Errorf("the page has %d bytes", info.Size())
		}
		began := time.Now()
		b.open(filepath.Join(dir, RunFile))
		b.Log("opened in", time.Since(began))
		b.pick(20_000)
		b.count("#views .vote.held", 4)
	})
}
