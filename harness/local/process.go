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
	"sync/atomic"
	"syscall"
	"time"

	"github.com/finwhale-bft/finwhale/harness/internal/live"
	"github.com/finwhale-bft/finwhale/harness/internal/procs"
	"github.com/finwhale-bft/finwhale/harness/internal/workspace"
)

// pidFile is in a validator's folder. The validator inherits a lock on it, so
// while it is held the number in it is still that of the validator's group.
const pidFile = "pid"

// process is the program that was launched and all that it starts, which share its
// process group. So a wrapper script is as good a binary as any.
type process struct {
	cmd    *exec.Cmd
	url    string
	waited chan error

	stoppingMany atomic.Bool // SIGTERM went to a group of several
	killed, gone atomic.Bool
}

func (h *host) Launch(_ context.Context, node int, dir, onto string, output *os.File) (live.Process, error) {
	binary, err := exec.LookPath(cmp.Or(onto, h.binary))
	if err != nil {
		return nil, fmt.Errorf("the local backend needs the path of a program: %w", err)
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

func (p *process) URL() string                  { return p.url }
func (p *process) PIDs() []int                  { return procs.Group(p.cmd.Process.Pid) }
func (p *process) Resume(context.Context) error { return p.signal(syscall.SIGCONT) }

func (p *process) Kill(context.Context) error {
	p.killed.Store(true)
	return p.signal(syscall.SIGKILL)
}

func (p *process) Terminate(context.Context) error {
	p.stoppingMany.Store(len(p.PIDs()) > 1)
	return p.signal(syscall.SIGTERM)
}

func (p *process) Pause(ctx context.Context) error {
	if err := p.signal(syscall.SIGSTOP); err != nil {
		return err
	}
	for !procs.Still(p.PIDs()) {
		if ctx.Err() != nil {
			return fmt.Errorf("still running after SIGSTOP: %w", ctx.Err())
		}
		time.Sleep(time.Millisecond)
	}
	return nil
}

// signal reaches the whole group, until its number is free for another.
func (p *process) signal(s syscall.Signal) error {
	if p.gone.Load() {
		return nil
	}
	return signalGroup(p.cmd.Process.Pid, s)
}

func signalGroup(id int, s syscall.Signal) error {
	// macOS refuses a signal to a group in which all have ended.
	if err := syscall.Kill(-id, s); err != nil && len(procs.Group(id)) > 0 {
		return err
	}
	return nil
}

// Wait returns when no process of the group is left.
func (p *process) Wait() (int, error) {
	defer p.gone.Store(true)
	if err := <-p.waited; p.cmd.ProcessState == nil {
		return 0, err
	}
	status := p.cmd.ProcessState.Sys().(syscall.WaitStatus)
	for len(p.PIDs()) > 0 {
		if !p.stoppingMany.Load() {
			if err := p.signal(syscall.SIGKILL); err != nil {
				return 0, err
			}
		}
		time.Sleep(5 * time.Millisecond)
	}
	switch {
	case !status.Signaled():
		return status.ExitStatus(), nil
	case p.killed.Load():
		return 128 + int(syscall.SIGKILL), nil
	case status.Signal() == syscall.SIGTERM && p.stoppingMany.Load():
		// SIGTERM ends a wrapper script at once, and the code of the program that it
		// ran is lost with it. That program has now ended too, unforced.
		return 0, nil
	}
	return 128 + int(status.Signal()), nil
}
