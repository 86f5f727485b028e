package scenario

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/goccy/go-yaml"
	"github.com/google/jsonschema-go/jsonschema"
	. "github.com/onsi/gomega"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/finwhale-bft/finwhale/byzantine"
	"github.com/finwhale-bft/finwhale/harness/scenario/builtin"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/committee"
)

const fixture = "testdata/format-1.yaml"

// samples returns the text of the fixture and of every built-in scenario.
func samples(t testing.TB) [][]byte {
	g := NewWithT(t)
	text, err := os.ReadFile(fixture)
	g.Expect(err).NotTo(HaveOccurred())
	all := [][]byte{text}
	for _, name := range Names() {
		text, err := builtin.Files.ReadFile(name + extension)
		g.Expect(err).NotTo(HaveOccurred())
		all = append(all, text)
	}
	return all
}

func survivesWriting(g Gomega, s Scenario) {
	for _, text := range [][]byte{s.Marshal(), s.MarshalResolved()} {
		again, err := Parse("written.yaml", text)
		g.Expect(err).NotTo(HaveOccurred(), "%s", text)
		g.Expect(again).To(Equal(s), "%s", text)
	}
}

func TestFormat1(t *testing.T) {
	g := NewWithT(t)
	s, err := Load(fixture)
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(s.Seed).To(Equal(^uint64(0)))
	g.Expect(s.LinkDelay).To(Equal(1500 * time.Microsecond))
	g.Expect(s.Byzantine[1].Params).To(HaveKeyWithValue("mode", byzantine.Text("no-own-parent")))
	g.Expect(s.Faults[1].Partition).To(Equal([][]int{{0, 1}, {2, 3}}))
	g.Expect(s.Faults[2].Isolate).To(Equal(nemesis.Nodes{nemesis.NextLeader}))
	g.Expect(s.Links()[1].Delay).To(Equal(41500 * time.Microsecond))
	g.Expect(s.Faulty().Len()).To(Equal(3))
	survivesWriting(g, s)
}

func TestBuiltInScenariosAreNamedAfterTheirFiles(t *testing.T) {
	g := NewWithT(t)
	g.Expect(Names()).To(ContainElements("smoke", "equivocator-before-gst"))
	for _, name := range Names() {
		s, err := Load(name)
		g.Expect(err).NotTo(HaveOccurred())
		g.Expect(s.Name).To(Equal(name))
		g.Expect(s.Description).NotTo(BeEmpty(), name)
		survivesWriting(g, s)
	}
}

func TestDefaults(t *testing.T) {
	g := NewWithT(t)
	s, err := Parse("x", []byte("name: x\nlink_delay: 4ms\nfaults: [{at: 1s, for: 2s, kill: [1]}]"))
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect([]time.Duration{s.GST, s.Duration, s.MinRound}).To(Equal([]time.Duration{3 * time.Second, 6 * time.Second, 2 * time.Millisecond}))
	g.Expect(string(s.Marshal())).To(Equal("name: x\nlink_delay: 4ms\nfaults:\n  - {at: 1s, for: 2s, kill: [1]}\n"))
	g.Expect(Scenario{Name: "x"}.Resolve().MinRound).To(Equal(10 * time.Millisecond))
}

func TestOrdinaryEncodingsGiveTheSameScenario(t *testing.T) {
	g := NewWithT(t)
	text := string(samples(t)[0])
	want, err := Parse("x", []byte(text))
	g.Expect(err).NotTo(HaveOccurred())
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(crlf)
	g.Expect(err).NotTo(HaveOccurred())
	for _, variant := range []string{"\ufeff" + text, crlf, utf16, "\n\n" + strings.ReplaceAll(text, "\n", "\n\n"), "---\n" + text} {
		g.Expect(Parse("x", []byte(variant))).To(Equal(want))
	}
}

func TestScriptIsReadBesideTheScenarioAndInlined(t *testing.T) {
	g := NewWithT(t)
	dir := t.TempDir()
	path := filepath.Join(dir, "s.yaml")
	g.Expect(os.WriteFile(path, []byte("name: s\nbyzantine:\n  - {node: 1, behavior: mine.star}\n"), 0o600)).To(Succeed())
	g.Expect(Load(path)).Error().To(MatchError(And(ContainSubstring("s.yaml:3: "), ContainSubstring("mine.star"))))

	const script = "# a: comment\n\ndef propose(v, draft):\n    return v.sign(draft)\n"
	g.Expect(os.WriteFile(filepath.Join(dir, "mine.star"), []byte("\ufeff"+strings.ReplaceAll(script, "\n", "\r\n")), 0o600)).To(Succeed())
	s, err := Load(path)
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(s.Byzantine[0].Source).To(Equal(script))
	g.Expect(string(s.Marshal())).To(ContainSubstring("source: |\n      # a: comment\n"))
	survivesWriting(g, s)
}

func TestAnyTextSurvivesWriting(t *testing.T) {
	text := rapid.OneOf(rapid.String(), rapid.StringOf(rapid.RuneFrom([]rune("a1 \t\r\n#:-|\"'\\{}[],&*!é"))))
	rapid.Check(t, func(t *rapid.T) {
		s := Scenario{Name: "x", Description: text.Draw(t, "description"), Byzantine: []byzantine.Spec{{Behavior: "x.star", Source: text.Draw(t, "source")}}}
		var again Scenario
		d := decoder{lines: map[string]int{}}
		if p := d.document(string(s.Marshal()), reflect.ValueOf(&again)); p != nil || !reflect.DeepEqual(again, s) {
			t.Fatalf("%v: read %+v from\n%s", p, again, s.Marshal())
		}
	})
}

func TestGeneratedScenariosAreValid(t *testing.T) {
	g := NewWithT(t)
	for seed := range uint64(300) {
		g.Expect(Generate(seed)).To(Equal(Generate(seed)))
		survivesWriting(g, Generate(seed))
		g.Expect(GenerateBlackBox(seed).Validate()).To(Succeed())
		g.Expect(GenerateBlackBox(seed).NeedsHooks()).To(BeEmpty())
	}
}

func TestCommitteesOfAnySize(t *testing.T) {
	for text, want := range map[string]int{
		"committee: {n: 4}": 4, "committee: {n: 5}": 5, "committee: {f: 2, n: 011}": 11, "protocol: finwhale-relaxed": 6,
	} {
		g := NewWithT(t)
		s, err := Parse("x", []byte("name: x\n"+text))
		g.Expect(err).NotTo(HaveOccurred())
		g.Expect(s.Links()).To(HaveLen(want*(want-1)), text)
		g.Expect(committee.NewOfSize(s.Committee.F, 1, want, s.Protocol)).To(Equal(s.Members()))
		survivesWriting(g, s)
	}
}

func TestAThinLinkIsInTheModelExactlyIfItCarriesTheLoad(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := NewWithT(t)
		s := Scenario{Name: "x", LinkDelay: time.Duration(rapid.IntRange(0, 150).Draw(t, "delay")) * time.Millisecond}
		s.Workload.Rate, s.Workload.Size = rapid.IntRange(1, 50).Draw(t, "rate"), rapid.IntRange(16, 65536).Draw(t, "size")
		s = s.Resolve()
		s.Faults = []nemesis.Fault{{Bandwidth: s.LeastBandwidth(), To: nemesis.Nodes{1}}}
		g.Expect(s.Validate()).To(Succeed())
		g.Expect(s.MaxRate()).To(Equal(s.Workload.Rate))
		s.Faults[0].Bandwidth--
		g.Expect(s.Validate()).To(MatchError(ContainSubstring("to carry the load")))
	})
}

func TestWhatNeedsHooksIsNamed(t *testing.T) {
	g := NewWithT(t)
	s, err := Parse("x", []byte(`name: x
committee: {f: 2}
limits: {orphans: 1}
byzantine: [{node: 0, behavior: twins}, {node: 1, behavior: equivocator}]
faults: [{at: 1s, silence: true}, {for: 1s, kill: [2], disk: lose-unsynced}, {for: 1s, hang_disk: [3]}]`))
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(s.NeedsHooks()).To(HaveExactElements("the behavior equivocator", "limits", "disk: lose-unsynced in faults[1]", "hang_disk in faults[2]"))
}

func TestParseFault(t *testing.T) {
	g := NewWithT(t)
	g.Expect(ParseFault("{misroute: stranger, to: 1}")).To(Equal(nemesis.Fault{Misroute: nemesis.Nodes{nemesis.Stranger}, To: nemesis.Nodes{1}}))
	g.Expect(ParseFault("{kil: 1}")).Error().To(MatchError(ContainSubstring("did you mean kill?")))
	g.Expect(ParseFault("{kill: 1, for: 0s}")).Error().To(MatchError(HavePrefix("for: this cannot be zero")))
	g.Expect(ParseFault(" ")).Error().To(MatchError(ContainSubstring("needs an action")))
}

func TestSchema(t *testing.T) {
	g := NewWithT(t)
	text, err := Schema()
	g.Expect(err).NotTo(HaveOccurred())
	var schema jsonschema.Schema
	g.Expect(json.Unmarshal(text, &schema)).To(Succeed())
	resolved, err := schema.Resolve(nil)
	g.Expect(err).NotTo(HaveOccurred())
	validate := func(text []byte) error {
		asJSON, err := yaml.YAMLToJSON(text)
		g.Expect(err).NotTo(HaveOccurred())
		var value any
		g.Expect(json.Unmarshal(asJSON, &value)).To(Succeed())
		return resolved.Validate(value)
	}
	for _, text := range samples(t) {
		g.Expect(validate(text)).To(Succeed(), "%s", text)
	}
	for _, bad := range []string{"delta: 1s", "name: x\ndelta: 5", "name: x\nfaults: [{kil: [1]}]", "name: x\nfaults: [{kill: some}]"} {
		g.Expect(validate([]byte(bad))).NotTo(Succeed(), bad)
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range samples(f) {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		g := NewWithT(t)
		s, err := Parse("fuzz.yaml", data)
		if err != nil {
			g.Expect(err.Error()).To(MatchRegexp(`^fuzz\.yaml:[1-9]\d*: `))
			return
		}
		survivesWriting(g, s)
	})
}
