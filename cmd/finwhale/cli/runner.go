package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/report"
	"github.com/finwhale-bft/finwhale/checker/result"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/scenario"
)

// runner is what the commands that run scenarios have in common.
type runner struct {
	harness.Options
	json bool
}

// job is a scenario to run. A selected one was not asked for by name.
type job struct {
	scenario scenario.Scenario
	selected bool
	// baseline says that it is the job before it, without the attackers.
	baseline bool
}

func (r *runner) addFlags(cmd *cobra.Command, backend string) {
	f := cmd.Flags()
	f.StringVar(&r.Backend, "backend", backend, "one of "+strings.Join(harness.Backends(), ", "))
	f.StringVar(&r.Out, "out", "runs", "the `folder` for run folders")
	addProgramFlags(cmd, &r.Options)
	f.BoolVar(&r.json, "json", false, "print result.json, on one line for each run")
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("backend", cobra.FixedCompletions(harness.Backends(), cobra.ShellCompDirectiveNoFileComp)))
	cobra.CheckErr(cmd.MarkFlagDirname("out"))
}

// addProgramFlags adds the flags that choose what the validators run, and tells o
// the name of this program.
func addProgramFlags(cmd *cobra.Command, o *harness.Options) {
	f := cmd.Flags()
	f.StringVar(&o.Binary, "binary", "", "the `program` that validators run (default: this one)")
	f.StringVar(&o.Image, "image", "", "the Docker `image` that validators run")
	f.BoolVar(&o.BlackBox, "black-box", false, "test a validator that has no hooks and no trace")
	o.Program = programName(os.Args[0])
}

// programName returns the name for printed commands. A program with behaviors of
// its own must be named as it was started, unless `go run` is about to remove it.
func programName(started string) string {
	if filepath.Base(started) == "finwhale" || strings.Contains(started, "/go-build") {
		return "finwhale"
	}
	return started
}

// runAll checks every job before it starts the first. It returns the runs, and
// an error with the exit code of the worst.
func (r *runner) runAll(cmd *cobra.Command, jobs []job) ([]checker.Run, error) {
	if err := r.prepare(cmd, jobs); err != nil {
		return nil, err
	}
	ctx, tellTimeLeft := cmd.Context(), countdown(cmd.ErrOrStderr(), "runs done")
	var runs []checker.Run
	code := exitPass
	for _, j := range jobs {
		if ctx.Err() != nil {
			return runs, exitWith(worse(code, exitInconclusive), fmt.Errorf("interrupted after %d of %d runs", len(runs), len(jobs)))
		}
		run, err := harness.Run(ctx, j.scenario, r.Options)
		if run.Dir != "" {
			runs = append(runs, run)
			err = errors.Join(err, r.print(cmd.OutOrStdout(), run, len(jobs) > 1))
		}
		if err != nil {
			return runs, exitOn(ctx, exitHarness, err)
		}
		if run.ExitCode() == exitPass && !run.AsExpected() {
			r.Progress(run.Scenario + " expects a violation and none was found, so it proves nothing")
		}
		if j.baseline && !run.Interrupted {
			fmt.Fprint(r.prose(cmd), report.Compare(run, runs[len(runs)-2]))
		}
		code = worse(code, j.exitCode(run))
		tellTimeLeft(len(runs), len(jobs))
	}
	if len(runs) > 1 && !r.json {
		printSummary(cmd.OutOrStdout(), runs)
	}
	return runs, exitWith(code, nil)
}

// prepare finds what would keep any job from running, and chooses the backend.
func (r *runner) prepare(cmd *cobra.Command, jobs []job) error {
	ctx, asked := cmd.Context(), r.Options
	err := unlessInterrupted(ctx, func() error {
		for _, j := range jobs {
			if err := asked.Check(j.scenario); err != nil {
				return badInput(err)
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	r.Progress = func(line string) { fmt.Fprintln(cmd.ErrOrStderr(), result.Wrap(line, "       ")) }
	if r.Backend, err = r.Choose(ctx); err != nil {
		return exitOn(ctx, exitHarness, err)
	}
	for i, j := range jobs {
		if i > 0 && !harness.NeedsProcess(j.scenario) {
			continue // it names no build that the first does not
		}
		if _, err := r.Builds(ctx, j.scenario); err != nil {
			return exitOn(ctx, exitUsage, fmt.Errorf("scenario %s: %w", j.scenario.Name, err))
		}
	}
	if err := os.MkdirAll(r.Out, 0o755); err != nil {
		return badInput(fmt.Errorf("--out: %w", err))
	}
	return nil
}

// prose returns where text for people goes: standard output, unless that is JSON.
func (r *runner) prose(cmd *cobra.Command) io.Writer {
	if r.json {
		return cmd.ErrOrStderr()
	}
	return cmd.OutOrStdout()
}

func (j job) exitCode(run checker.Run) int {
	switch {
	case j.selected && run.AsExpected():
		return exitPass
	case run.ExitCode() == exitPass && !run.AsExpected():
		return exitInconclusive
	}
	return run.ExitCode()
}

func worse(a, b int) int {
	order := []int{exitPass, exitInconclusive, exitFail, exitHarness}
	return order[max(slices.Index(order, a), slices.Index(order, b))]
}

func (r *runner) print(w io.Writer, run checker.Run, titled bool) error {
	if r.json {
		return json.NewEncoder(w).Encode(run)
	}
	text := run.String()
	if titled {
		text = fmt.Sprintf("== %s\n%s\n", run.Scenario, text)
	}
	_, err := io.WriteString(w, paintVerdicts(w, text))
	return err
}

func printSummary(w io.Writer, runs []checker.Run) {
	var text strings.Builder
	expected := 0
	for _, run := range runs {
		if run.AsExpected() {
			expected++
			continue
		}
		reason, _, _ := strings.Cut(run.Reason(), "\n")
		if reason == "" {
			reason = "it expects a violation and none was found"
		}
		line := fmt.Sprintf("%s %s: %s", strings.ToUpper(string(run.Verdict)), run.Dir, reason)
		fmt.Fprintln(&text, result.Wrap(line, "  "))
	}
	fmt.Fprintf(w, "%s%d of %d runs ended as expected\n", paintVerdicts(w, text.String()), expected, len(runs))
}

var verdictWord = regexp.MustCompile(`(?m)^(verdict: )?(?i:pass|fail|inconclusive)\b(, as this control must)?`)

// paintVerdicts colors the verdicts that start lines, if w takes color. A control
// that fails is green, as on its page.
func paintVerdicts(w io.Writer, text string) string {
	if !useColor(w) {
		return text
	}
	return verdictWord.ReplaceAllStringFunc(text, func(word string) string {
		color := "33"
		switch verdict := checker.Verdict(strings.ToLower(strings.TrimPrefix(word, "verdict: "))); {
		case verdict == checker.Pass, strings.HasSuffix(word, "control must"):
			color = "32"
		case verdict == checker.Fail:
			color = "1;31"
		}
		return "\x1b[" + color + "m" + word + "\x1b[0m"
	})
}
