package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"strings"
	"time"

	"github.com/goccy/go-yaml"
	"github.com/spf13/cobra"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/gate"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/scenario"
)

// maxSavedScenario bounds how much savedScenario reads of a file that does not load.
const maxSavedScenario = 1 << 20

// buildDigest matches a SHA-256, or its start. The first 16 digits are a build's id.
var buildDigest = regexp.MustCompile(`(?i)^(?:sha256:)?([0-9a-f]{16})[0-9a-f]{0,48}$`)

type gateFlags struct {
	gate.Options
	markdown, maxAge    string
	asJSON, printPolicy bool
}

func gateCommand() *cobra.Command {
	var flags gateFlags
	cmd := &cobra.Command{
		Use:   "gate DIR...",
		Short: "Give one verdict on a release, from all of its results",
		Long: `Give one verdict on the run folders, Ginkgo reports, campaigns and seeded-bug
scores under each DIR. Every history is checked again, and whatever was started
there must have left its result.

It exits 0 if the policy is met, 1 if something failed, and 3 if evidence is
missing. Each refusal comes with the command that supplies what is missing.`,
		Example: `  finwhale gate runs/nightly
  finwhale gate runs/nightly --build dist/finwhale-linux-amd64 --max-age 7d
  finwhale gate --print-policy > release.yaml
  finwhale gate suite shards --policy release.yaml --markdown summary.md`,
		RunE: func(cmd *cobra.Command, dirs []string) error {
			if flags.printPolicy {
				if len(dirs) > 0 {
					return badInput(errors.New("--print-policy judges nothing, so it takes no folder"))
				}
				_, err := fmt.Fprint(cmd.OutOrStdout(), gate.DefaultPolicy)
				return err
			}
			flags.Dirs = dirs
			return unlessInterrupted(cmd.Context(), func() error { return flags.run(cmd) })
		},
	}
	f := cmd.Flags()
	f.StringVar(&flags.Policy, "policy", "", "a policy `FILE`, laid over the built-in one")
	f.StringVar(&flags.Build, "build", "", "the `FILE` under test, or its SHA-256")
	f.StringVar(&flags.maxAge, "max-age", "", "refuse results older than `AGE`, such as 36h or 7d")
	f.StringVar(&flags.markdown, "markdown", "", "also write a Markdown summary to `FILE`")
	f.BoolVar(&flags.asJSON, "json", false, "print the decision as one line of JSON")
	f.BoolVar(&flags.printPolicy, "print-policy", false, "print the built-in policy")
	addMaxSizeFlag(cmd, &flags.MaxSize)
	return cmd
}

// resolve reads the flags that Options takes in another form.
func (f *gateFlags) resolve(cmd *cobra.Command) (err error) {
	// An empty value comes from a shell's failed substitution. It must not switch a guard off.
	for _, name := range []string{"build", "policy", "max-age", "markdown"} {
		if flag := cmd.Flags().Lookup(name); flag.Changed && flag.Value.String() == "" {
			return fmt.Errorf("--%s is empty", name)
		}
	}
	if f.maxAge != "" {
		if f.MaxAge, err = gate.ParseAge(f.maxAge); err != nil {
			return fmt.Errorf("--max-age: %w", err)
		}
	}
	if f.Build == "" {
		return nil
	}
	if match := buildDigest.FindStringSubmatch(f.Build); match != nil {
		f.Build = strings.ToLower(match[1])
		return nil
	}
	f.Binary = f.Build
	if info, err := os.Stat(f.Binary); err != nil || !info.Mode().IsRegular() {
		return fmt.Errorf("--build: %q is neither a file nor 16 to 64 digits of a SHA-256", f.Binary)
	}
	if f.Build, err = harness.BuildOf(f.Binary); err != nil {
		return fmt.Errorf("--build: %w", err)
	}
	return nil
}

func (f *gateFlags) run(cmd *cobra.Command) error {
	if err := f.resolve(cmd); err != nil {
		return badInput(err)
	}
	if os.Getenv("GOGC") == "" {
		defer debug.SetGCPercent(debug.SetGCPercent(checkGCPercent))
	}
	f.Now = time.Now()
	f.ScenarioOf = savedScenario
	f.Progress = countdown(cmd.ErrOrStderr(), "histories checked again")
	for _, name := range scenario.Names() {
		s, err := describeScenario(name)
		if err != nil {
			return err
		}
		f.Builtin = append(f.Builtin, s)
	}
	decision, err := gate.Decide(cmd.Context(), f.Options)
	if err != nil {
		return badInput(err)
	}

	if f.asJSON {
		err = json.NewEncoder(cmd.OutOrStdout()).Encode(decision)
	} else {
		_, err = fmt.Fprint(cmd.OutOrStdout(), decision)
	}
	if err == nil && f.markdown != "" {
		err = os.WriteFile(f.markdown, []byte(decision.Markdown()), 0o644)
	}
	if err != nil {
		return err
	}
	return exitWith(checker.Result{Verdict: decision.Verdict}.ExitCode(), nil)
}

// savedScenario describes the scenario of a run. One that no longer loads, as
// when it names a binary that is gone, is still evidence, but is no built-in one.
func savedScenario(dir string) (gate.Scenario, error) {
	path := filepath.Join(dir, "scenario.yaml")
	s, unloadable := describeScenario(path)
	if unloadable == nil {
		return s, nil
	}
	file, err := os.Open(path)
	if err != nil {
		return s, err
	}
	defer file.Close()
	var saved struct {
		Name   string
		Expect string
	}
	if yaml.NewDecoder(io.LimitReader(file, maxSavedScenario)).Decode(&saved) != nil {
		return s, unloadable
	}
	return gate.Scenario{Name: saved.Name, Control: saved.Expect == checker.ExpectViolation}, nil
}

func describeScenario(nameOrPath string) (gate.Scenario, error) {
	s, err := scenario.Load(nameOrPath)
	if err != nil {
		return gate.Scenario{}, err
	}
	described := gate.Scenario{Name: s.Name, Labels: s.Labels, Control: s.Expect == scenario.Violation,
		NeedsProcess: harness.NeedsProcess(s), NeedsSimulator: s.Needs == scenario.Simulator, NeedsHooks: len(s.NeedsHooks()) > 0}
	s.Seed, s.Labels, s.Description = 0, nil, ""
	described.Content = string(s.MarshalResolved())
	return described, nil
}
