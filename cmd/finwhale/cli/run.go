package cli

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/spf13/cobra"

	"github.com/finwhale-bft/finwhale/checker/result"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/scenario"
)

// maxGenerated bounds --generate.
const maxGenerated = 100_000

type runFlags struct {
	runner
	seed       uint64
	all        bool
	labels     []string
	skipLabels []string
	generate   int
	baseline   bool
}

func runCommand() *cobra.Command {
	var flags runFlags
	cmd := &cobra.Command{
		Use:   "run [SCENARIO...]",
		Short: "Run scenarios and print their verdicts",
		Long: `Run scenarios one after the other, and print their verdicts.

A SCENARIO is a file or the name of a built-in one; none means smoke. Each run
writes a folder of its own under --out.

A control, which expects a violation, exits 1 when you name it and it fails.
Among scenarios chosen by --all or --label, that failure counts as a pass.

With --black-box, the validators are any program that keeps the contract in
docs/black-box.md. A scenario that needs hooks inside them is refused if you
name it, and left out by --all and --label.`,
		Example: `  finwhale run
  finwhale run power-loss my-scenario.yaml --backend local
  finwhale run --all --skip-label nightly --backend sim --seed 7
  finwhale run --label disk --json
  finwhale run --generate 20 --seed 1000
  finwhale run equivocator --baseline --backend sim
  finwhale run --all --black-box --image my-validator:1.2`,
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return scenario.Names(), cobra.ShellCompDirectiveDefault
		},
		RunE: func(cmd *cobra.Command, args []string) error { return flags.run(cmd, args) },
	}
	flags.addFlags(cmd, harness.Auto)
	f := cmd.Flags()
	f.Uint64Var(&flags.seed, "seed", 0, "the seed (default: the scenario's, or random)")
	f.BoolVar(&flags.RealSignatures, "real-signatures", false, "on sim, sign with Ed25519 and not a stand-in")
	f.BoolVar(&flags.all, "all", false, "run every built-in scenario")
	f.StringSliceVar(&flags.labels, "label", nil, "run the built-in ones with one of these `labels`")
	f.StringSliceVar(&flags.skipLabels, "skip-label", nil, "leave out those with one of these `labels`")
	f.IntVar(&flags.generate, "generate", 0, "run `N` generated scenarios, from --seed upwards")
	f.BoolVar(&flags.baseline, "baseline", false, "also run without the attackers, and compare")
	return cmd
}

func (f *runFlags) run(cmd *cobra.Command, args []string) error {
	seeded := cmd.Flags().Changed("seed")
	if !seeded {
		f.seed = uint64(rand.Uint32())
	}
	if cmd.Flags().Changed("generate") && (f.generate < 1 || f.generate > maxGenerated) {
		return badInput(fmt.Errorf("--generate takes 1 to %d, not %d", maxGenerated, f.generate))
	}
	var jobs []job
	// A scenario may come from a pipe, or hold a script that is slow to load.
	err := unlessInterrupted(cmd.Context(), func() (err error) {
		if jobs, err = f.plan(cmd, args, seeded); err != nil {
			return badInput(err)
		}
		return nil
	})
	if err == nil {
		_, err = f.runAll(cmd, jobs)
	}
	return err
}

// plan returns all that the command is to run, each with its seed.
func (f *runFlags) plan(cmd *cobra.Command, args []string, seeded bool) ([]job, error) {
	jobs, err := f.choose(cmd, args)
	if err != nil {
		return nil, err
	}
	for i := range jobs {
		if s := &jobs[i].scenario; seeded || s.Seed == 0 {
			s.Seed = f.seed
		}
	}
	generate := scenario.Generate
	if f.BlackBox {
		generate = scenario.GenerateBlackBox
	}
	for i := range f.generate {
		jobs = append(jobs, job{scenario: generate(f.seed + uint64(i))})
	}
	if f.baseline {
		return withBaselines(jobs)
	}
	return jobs, nil
}

// withBaselines puts a baseline after each job that has attackers.
func withBaselines(jobs []job) ([]job, error) {
	var all []job
	for _, j := range jobs {
		if all = append(all, j); len(j.scenario.Byzantine) > 0 {
			all = append(all, job{scenario: harness.Baseline(j.scenario), selected: true, baseline: true})
		}
	}
	if len(all) == len(jobs) {
		return nil, errors.New("--baseline takes a scenario's attackers away, and none of these has any")
	}
	return all, nil
}

// choose loads the scenarios that the arguments and the flags name.
func (f *runFlags) choose(cmd *cobra.Command, args []string) ([]job, error) {
	selects := f.all || len(f.labels) > 0
	if len(f.skipLabels) > 0 && !selects {
		return nil, errors.New("--skip-label goes with --all or --label")
	}
	if len(args) == 0 && !selects && f.generate == 0 {
		args = []string{"smoke"}
	}
	var jobs []job
	for _, arg := range args {
		s, err := scenario.Load(arg)
		if err != nil {
			return nil, err
		}
		jobs = append(jobs, job{scenario: s})
	}
	if !selects {
		return jobs, nil
	}
	selected, err := f.selectBuiltIn(cmd)
	return append(jobs, selected...), err
}

func (f *runFlags) selectBuiltIn(cmd *cobra.Command) ([]job, error) {
	all, err := builtInScenarios()
	if err != nil {
		return nil, err
	}
	has := func(s scenario.Scenario, labels ...string) bool {
		return slices.ContainsFunc(s.Labels, func(label string) bool { return slices.Contains(labels, label) })
	}
	for _, label := range slices.Concat(f.labels, f.skipLabels) {
		if !slices.ContainsFunc(all, func(s scenario.Scenario) bool { return has(s, label) }) {
			return nil, fmt.Errorf("no built-in scenario has the label %q; `finwhale list scenarios` shows the labels", label)
		}
	}
	var jobs []job
	for _, s := range all {
		switch unsupported := f.Unsupported(s); {
		case !f.all && !has(s, f.labels...), has(s, f.skipLabels...):
		case unsupported != nil:
			fmt.Fprintln(cmd.ErrOrStderr(), result.Wrap("left out: "+unsupported.Error(), "  "))
		default:
			jobs = append(jobs, job{scenario: s, selected: true})
		}
	}
	if len(jobs) == 0 {
		return nil, errors.New("these labels leave no scenario to run")
	}
	return jobs, nil
}
