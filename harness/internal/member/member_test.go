package member

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/node"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/core"
)

func configs() []Config {
	all := Configs(backend.Spec{
		Committee: committee.Committee{F: 2, P: 1, Protocol: committee.FinWhale}, Delta: time.Second,
		Byzantine: []byzantine.Spec{{Node: 5, Behavior: "twins"}, {Node: 6, Behavior: "twins"}},
	})
	for i := range all {
		all[i].Node.Data, all[i].Node.Listen, all[i].Node.API = "data", "127.0.0.1:7000", "127.0.0.1:8000"
	}
	return all
}

func TestOnlyByzantineValidatorsHoldOtherKeysAndOnlyEachOthers(t *testing.T) {
	all, g := configs(), NewWithT(t)
	g.Expect(all[0].Chaos.Allies).To(BeEmpty())
	g.Expect(all[5].Chaos.Allies).To(Equal([]Ally{{5, all[5].Node.Key}, {6, all[6].Node.Key}}))
}

func TestFormatOneLoads(t *testing.T) {
	g := NewWithT(t)
	file, err := node.Load("testdata/format-1.json")
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(file.Node).To(Equal(configs()[5].Node))
	g.Expect(decodeChaos(file)).To(Equal(configs()[5].Chaos))
}

func TestServeNamesTheFileAndTheCause(t *testing.T) {
	g, path := NewWithT(t), filepath.Join(t.TempDir(), "v.json")
	text, err := json.Marshal(configs()[5])
	g.Expect(err).NotTo(HaveOccurred())
	for want, edit := range map[string][2]string{
		"format 2":                {`"format":1`, `"format":2`},
		`unknown field "dleta`:    {`"delta_ns"`, `"dleta_ns"`},
		"at least 9":              {`"p":1`, `"p":2`},
		"not belong to validator": {`"self":5`, `"self":4`},
		`unknown field "sede"`:    {`"seed"`, `"sede"`},
		"limits: horizon is -1":   {`"self":5`, `"self":5,"limits":{"horizon":-1}`},
		"line 3":                  {`"self":5`, "\n\n\"self\":true"},
		"unknown behavior":        {`"twins"`, `"triplets"`},
	} {
		g.Expect(os.WriteFile(path, []byte("\ufeff"+strings.Replace(string(text), edit[0], edit[1], 1)), 0o600)).To(Succeed())
		g.Expect(Serve(t.Context(), path)).To(And(MatchError(node.ErrConfig), MatchError(ContainSubstring(path)), MatchError(ContainSubstring(want))))
	}
}

// alarm always wants to be woken at one time on its own clock.
type alarm struct {
	core.Machine
	seen time.Duration
}

func (a *alarm) Step(now time.Duration) *core.Output {
	a.seen = now
	return &core.Output{Wake: 100 * time.Second}
}

func TestTimersChangeSpeedWithoutAJump(t *testing.T) {
	g, inner := NewWithT(t), &alarm{}
	m := Machine{timers: &skewed{Machine: inner, rate: 1}}
	m.SetTimers(4)
	g.Expect(m.timers.Step(20 * time.Second).Wake).To(Equal(40 * time.Second))
	m.SetTimers(1)
	g.Expect(m.timers.Step(30 * time.Second).Wake).To(Equal(70 * time.Second))
	g.Expect(inner.seen).To(Equal(60 * time.Second))
}
