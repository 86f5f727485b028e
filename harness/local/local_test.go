package local

import (
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/harness/internal/workspace"
	"github.com/finwhale-bft/finwhale/node/committee"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestReservedPortsGoToNobodyElse(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux can hold a port for another listener")
	}
	p, err := reserve(200)
	must(t, err)
	defer p.release()
	reserved := map[string]bool{}
	for _, address := range p.addresses {
		listener, err := net.Listen("tcp", address)
		must(t, err)
		listener.Close()
		reserved[address] = true
	}
	other, err := reserve(200)
	must(t, err)
	defer other.release()
	for _, address := range other.addresses {
		if reserved[address] || netip.MustParseAddrPort(address).Port() >= 32768 {
			t.Fatalf("%s is another run's, or one that Docker may publish on", address)
		}
	}
}

// Where children outlive a killed harness, Clean ends them, and no process that
// merely has a number that one had.
func TestCleanKillsOnlyTheHolderOfAPidFile(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	run := filepath.Join(os.TempDir(), "finwhale-local-"+strconv.Itoa(os.Getuid())+"-1")
	sleeper := func(folder string, holds bool) *exec.Cmd {
		path := filepath.Join(run, folder, pidFile)
		must(t, os.MkdirAll(filepath.Dir(path), 0o700))
		must(t, os.WriteFile(path, nil, 0o600))
		cmd := exec.CommandContext(t.Context(), "sleep", "60")
		cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
		if holds {
			lock, err := workspace.Lock(path)
			must(t, err)
			defer lock.Close()
			cmd.ExtraFiles = []*os.File{lock}
		}
		must(t, cmd.Start())
		must(t, os.WriteFile(path, []byte(strconv.Itoa(cmd.Process.Pid)), 0o600))
		return cmd
	}
	orphan, stranger := sleeper("v0", true), sleeper("v1", false)
	removed, err := Clean(t.Context())
	must(t, err)
	must(t, stranger.Process.Signal(syscall.SIGTERM))
	if a, b := orphan.Wait().Error(), stranger.Wait().Error(); a != "signal: killed" || b != "signal: terminated" || len(removed) != 2 {
		t.Fatalf("the orphan ended with %q and the stranger with %q; removed %q", a, b, removed)
	}
}

func TestAValidatorThatCannotStartIsExplained(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	binary := filepath.Join(t.TempDir(), "broken")
	must(t, os.WriteFile(binary, []byte("#!/bin/sh\necho 'the cause'\nexit 2\n"), 0o700))
	spec := backend.Spec{Committee: committee.Committee{F: 1, P: 1, Protocol: committee.FinWhale}, Binary: binary}
	err := Run(t.Context(), spec, nil, func(backend.Cluster) { t.Error("the run began") })
	if err == nil || !strings.Contains(err.Error(), "code 2 before it was ready: the cause") {
		t.Fatalf("got %.200v", err)
	}
}
