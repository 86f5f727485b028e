package cli

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/checker"
)

// commandLine returns the exit code of a command, and all that it printed.
func commandLine(ctx context.Context, line string) (int, string) {
	var output bytes.Buffer
	root := rootCommand()
	root.SetArgs(strings.Fields(line))
	root.SetOut(&output)
	root.SetErr(&output)
	code := execute(ctx, root)
	return code, output.String()
}

func TestABaselineIsRunAndCompared(t *testing.T) {
	g := NewWithT(t)
	t.Chdir(t.TempDir())
	code, output := commandLine(t.Context(), "run withholder --baseline --backend sim --seed 1")
	g.Expect(code).To(Equal(exitPass), output)
	base, err := checker.ReadRun("runs/withholder-baseline-sim-1")
	g.Expect(base.Stats.Acts, err).To(BeEmpty())
	g.Expect(output).To(MatchRegexp(`(?s)A: withholder-baseline .*B: withholder .*slots committed`))
	for line := range strings.Lines(output) {
		g.Expect(len([]rune(line))).To(BeNumerically("<=", 81), line)
	}

	code, output = commandLine(t.Context(), "run smoke --baseline --backend sim")
	g.Expect(code).To(Equal(exitUsage), output)
}

func TestReplayNeverTestsAnotherProgramUnasked(t *testing.T) {
	g := NewWithT(t)
	t.Chdir(t.TempDir())
	g.Expect(os.WriteFile("broken", []byte("#!/bin/sh\necho 'panic: broken'\nexit 2\n"), 0o700)).To(Succeed())
	code, output := commandLine(t.Context(), "run --backend local --binary broken --seed 1")
	g.Expect(code).To(Equal(exitFail), output)

	code, output = commandLine(t.Context(), "replay runs/smoke-local-1")
	g.Expect(code).To(Equal(exitFail), output)
	g.Expect(output).To(ContainSubstring("the failure came back: crashes"))

	g.Expect(os.Remove("broken")).To(Succeed())
	code, output = commandLine(t.Context(), "replay runs/smoke-local-1")
	g.Expect(code).To(Equal(exitUsage), output)
	g.Expect(output).To(ContainSubstring("--binary"))
}

func TestASelectionListsWhatABlackBoxCannotRun(t *testing.T) {
	g := NewWithT(t)
	t.Chdir(t.TempDir())
	code, output := commandLine(t.Context(), "run --label control --black-box --backend local")
	g.Expect(code).To(Equal(exitUsage), output)
	g.Expect(strings.Join(strings.Fields(output), " ")).To(MatchRegexp(`left out: scenario beyond-f .* the behavior fork`))
}

// Nobody writes to the pipe, so a command that waited for it would never return.
func TestASignalEndsACommandThatWaitsForItsInput(t *testing.T) {
	g := NewWithT(t)
	t.Chdir(t.TempDir())
	g.Expect(os.Mkdir("saved", 0o700)).To(Succeed())
	for _, pipe := range []string{"pipe.yaml", filepath.Join("saved", checker.RunFile)} {
		g.Expect(syscall.Mkfifo(pipe, 0o600)).To(Succeed())
	}
	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	for _, line := range []string{"run pipe.yaml", "show pipe.yaml", "replay saved", "prune ."} {
		code, output := commandLine(ctx, line)
		g.Expect(code).To(Equal(exitInconclusive), "%s: %s", line, output)
	}
}

func TestPrintedCommandsNameThisProgram(t *testing.T) {
	for started, want := range map[string]string{"bin/finwhale": "finwhale", "./my-chaos": "./my-chaos", "/tmp/go-build1/b001/exe/mine": "finwhale"} {
		NewWithT(t).Expect(programName(started)).To(Equal(want))
	}
}
