package local

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
	"time"

	"github.com/finwhale-bft/finwhale/harness/internal/workspace"
)

const deathTime = 10 * time.Second

// Clean removes the processes and folders of this user's dead runs, and returns
// a line for each. It never touches a live run.
func Clean(ctx context.Context) (removed []string, err error) {
	dead, err := workspace.Dead(name)
	for _, dir := range dead {
		entries, _ := os.ReadDir(dir) // another Clean may have been faster
		var failed error
		for _, entry := range entries {
			if path := filepath.Join(dir, entry.Name(), pidFile); entry.IsDir() && workspace.Held(path) {
				pid, err := endOrphan(ctx, path)
				if failed = errors.Join(failed, err); err == nil {
					removed = append(removed, fmt.Sprintf("process %d", pid))
				}
			}
		}
		if failed == nil {
			failed = os.RemoveAll(dir)
		}
		if err = errors.Join(err, failed); failed == nil {
			removed = append(removed, "folder "+dir)
		}
	}
	return removed, err
}

func endOrphan(ctx context.Context, pidPath string) (int, error) {
	text, err := os.ReadFile(pidPath)
	if err != nil {
		return 0, err
	}
	pid, err := strconv.Atoi(string(text))
	if err != nil || pid <= 1 {
		return 0, fmt.Errorf("%s is in use and names no process", pidPath)
	}
	if err := signalGroup(pid, syscall.SIGKILL); err != nil {
		return 0, fmt.Errorf("kill process %d: %w", pid, err)
	}
	ctx, cancel := context.WithTimeout(ctx, deathTime)
	defer cancel()
	for workspace.Held(pidPath) {
		if ctx.Err() != nil {
			return 0, fmt.Errorf("process %d is still there after SIGKILL", pid)
		}
		time.Sleep(10 * time.Millisecond)
	}
	return pid, nil
}
