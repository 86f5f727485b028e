package docker

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/filters"
	"github.com/docker/docker/api/types/network"

	"github.com/finwhale-bft/finwhale/harness/internal/workspace"
)

const (
	runLabel   = "finwhale.run"   // the run's folder, whose lock says whether it is alive
	ownerLabel = "finwhale.owner" // its user and host name, which CI jobs may share
	viewLabel  = "finwhale.view"  // the file system that its harness sees
	imageLabel = "finwhale.image"
)

// abandonedAfter is far longer than a live run is ever without a running proxy.
const abandonedAfter = time.Hour

func owner() string {
	hostname, _ := os.Hostname()
	return fmt.Sprintf("%d@%s", os.Getuid(), hostname)
}

// view is the same for two live processes only if they see the same files. It is
// empty if that cannot be told.
func view() string {
	if runtime.GOOS != "linux" {
		return runtime.GOOS // no process is in a container
	}
	boot, bootErr := os.ReadFile("/proc/sys/kernel/random/boot_id")
	mounts, err := os.Readlink("/proc/self/ns/mnt")
	if bootErr != nil || err != nil {
		return ""
	}
	return strings.TrimSpace(string(boot)) + " " + mounts
}

func labels(dir string) map[string]string {
	return map[string]string{runLabel: dir, ownerLabel: owner(), viewLabel: view()}
}

func withLabel(label string) filters.Args { return filters.NewArgs(filters.Arg("label", label)) }

// foundRun is what one run has in the engine.
type foundRun struct {
	dir, view  string
	containers []container.Summary
	networks   []network.Summary
}

// findRuns lists the runs that have this owner.
func (e *engine) findRuns(ctx context.Context) ([]*foundRun, error) {
	ours := withLabel(ownerLabel + "=" + owner())
	containers, err := e.ContainerList(ctx, container.ListOptions{All: true, Filters: ours})
	if err != nil {
		return nil, err
	}
	networks, err := e.NetworkList(ctx, network.ListOptions{Filters: ours})
	if err != nil {
		return nil, err
	}
	var runs []*foundRun
	runOf := func(labels map[string]string) *foundRun {
		i := slices.IndexFunc(runs, func(run *foundRun) bool { return run.dir == labels[runLabel] })
		if i < 0 {
			i, runs = len(runs), append(runs, &foundRun{dir: labels[runLabel], view: labels[viewLabel]})
		}
		return runs[i]
	}
	for _, c := range containers {
		run := runOf(c.Labels)
		run.containers = append(run.containers, c)
	}
	for _, n := range networks {
		run := runOf(n.Labels)
		run.networks = append(run.networks, n)
	}
	return runs, nil
}

// dead needs proof. A folder that is not there is none by itself, since it may be
// in another job's container.
func (r *foundRun) dead() bool {
	if r.dir == "" || workspace.Held(r.dir) {
		return false
	}
	_, err := os.Stat(r.dir)
	return err == nil || r.view != "" && r.view == view() || r.abandoned()
}

// abandoned reports whether all of the run is old, and none of it runs.
func (r *foundRun) abandoned() bool {
	inUse := func(c container.Summary) bool {
		return c.State == container.StateRunning || c.State == container.StatePaused || time.Since(time.Unix(c.Created, 0)) < abandonedAfter
	}
	recent := func(n network.Summary) bool { return time.Since(n.Created) < abandonedAfter }
	return !slices.ContainsFunc(r.containers, inUse) && !slices.ContainsFunc(r.networks, recent)
}
