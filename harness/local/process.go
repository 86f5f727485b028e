package local

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"syscall"
	"time"

	"github.com/finwhale-bft/finwhale/harness/internal/live"
	"github.com/finwhale-bft/finwhale/harness/internal/workspace"
)

// pidFile is in a validator's folder. The validator inherits a lock on it, so
// while it is held the number in it is still that validator's.
const pidFile = "pid"

type process struct {
	cmd    *exec.Cmd
	url    string
	waited chan error
}

func (h *host) Launch(_ context.Context, node int, dir, onto string, output *os.File) (live.Process, error) {
	binary, err := exec.LookPath(cmp.Or(onto, h.binary))
	if err != nil {
		return nil, fmt.Errorf("the local backend needs the path of a finwhale binary: %w", err)
	}
	pidPath := filepath.Join(dir, pidFile)
	if err := errors.Join(os.RemoveAll(pidPath), os.WriteFile(pidPath, nil, 0o600)); err != nil {
		return nil, err
	}
	lock, err := workspace.Lock(pidPath)
	if err != nil {
		return nil, err
	}
	defer lock.Close()

	cmd := exec.Command(binary, "node", "--config", filepath.Join(dir, live.ConfigFile))
	cmd.Stdout, cmd.Stderr, cmd.ExtraFiles = output, output, []*os.File{lock}
	// In a group of its own, Ctrl-C reaches the harness alone, which then stops it.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	dieWithParent(cmd.SysProcAttr)
	p := &process{cmd: cmd, url: "http://" + h.api(node), waited: make(chan error, 1)}
	started := make(chan error)
	go func() {
		// To the kernel the parent is this thread, so it must live as long as the child.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := cmd.Start()
		if started <- err; err == nil {
			p.waited <- cmd.Wait()
		}
	}()
	if err := <-started; err != nil {
		return nil, err
	}
	if err := os.WriteFile(pidPath, []byte(strconv.Itoa(cmd.Process.Pid)), 0o600); err != nil {
		return nil, errors.Join(err, p.signal(syscall.SIGKILL))
	}
	return p, nil
}

func (p *process) URL() string                     { return p.url }
func (p *process) Kill(context.Context) error      { return p.signal(syscall.SIGKILL) }
func (p *process) Terminate(context.Context) error { return p.signal(syscall.SIGTERM) }
func (p *process) Resume(context.Context) error    { return p.signal(syscall.SIGCONT) }

func (p *process) Pause(ctx context.Context) error {
	if err := p.signal(syscall.SIGSTOP); err != nil {
		return err
	}
	for !standsStill(p.cmd.Process.Pid) {
		if ctx.Err() != nil {
			return fmt.Errorf("still running after SIGSTOP: %w", ctx.Err())
		}
		time.Sleep(time.Millisecond)
	}
	return nil
}

func (p *process) signal(s syscall.Signal) error {
	if err := p.cmd.Process.Signal(s); !errors.Is(err, os.ErrProcessDone) {
		return err
	}
	return nil
}

func (p *process) Wait() (int, error) {
	if err := <-p.waited; p.cmd.ProcessState == nil {
		return 0, err
	}
	status := p.cmd.ProcessState.Sys().(syscall.WaitStatus)
	if status.Signaled() {
		return 128 + int(status.Signal()), nil
	}
	return status.ExitStatus(), nil
}
