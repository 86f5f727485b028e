package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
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

type gateFlags struct {
	gate.Options
	markdown            string
	asJSON, printPolicy bool
}

func gateCommand() *cobra.Command {
	var flags gateFlags
	cmd := &cobra.Command{
		Use:   "gate DIR...",
		Short: "Give one verdict on a release, from all of its results",
		Long: `Give one verdict on the run folders, Ginkgo reports, campaigns and seeded-bug
scores under each DIR. Every history is checked again.

It exits 0 if the policy is met, 1 if something failed, and 3 if evidence is
missing. Each refusal comes with the command that supplies what is missing.`,
		Example: `  finwhale gate runs/nightly
  finwhale gate --print-policy > release.yaml
  finwhale gate suite shard-0 shard-1 --policy release.yaml --markdown summary.md`,
		RunE: func(cmd *cobra.Command, dirs []string) error {
			if flags.printPolicy {
				if len(dirs) > 0 {
					return badInput(errors.New("--print-policy judges nothing, so it takes no folder"))
				}
				_, err := fmt.Fprint(cmd.OutOrStdout(), gate.DefaultPolicy)
				return err
			}
			flags.Dirs = dirs
			return flags.run(cmd)
		},
	}
	f := cmd.Flags()
	f.StringVar(&flags.Policy, "policy", "", "a policy `FILE`; the keys that it leaves out keep their defaults")
	f.StringVar(&flags.Build, "build", "", "the build `ID` that all results must come from")
	f.StringVar(&flags.markdown, "markdown", "", "also write a Markdown summary to `FILE`")
	f.BoolVar(&flags.asJSON, "json", false, "print the decision as one line of JSON")
	f.BoolVar(&flags.printPolicy, "print-policy", false, "print the built-in policy")
	return cmd
}

func (f *gateFlags) run(cmd *cobra.Command) error {
	if os.Getenv("GOGC") == "" {
		defer debug.SetGCPercent(debug.SetGCPercent(checkGCPercent))
	}
	f.Now = time.Now()
	f.ScenarioOf = savedScenario
	for _, name := range scenario.Names() {
		s, err := describeScenario(name)
		if err != nil {
			return err
		}
		f.Builtin = append(f.Builtin, s)
	}
	decision, err := gate.Decide(cmd.Context(), f.Options)
	if cmd.Context().Err() != nil {
		return exitWith(exitInconclusive, errors.New("interrupted"))
	} else if err != nil {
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
	s.Seed = 0
	return gate.Scenario{Name: s.Name, Labels: s.Labels, Control: s.Expect == scenario.Violation,
		NeedsProcess: harness.NeedsProcess(s), Content: string(s.MarshalResolved())}, nil
}
