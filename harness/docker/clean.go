package docker

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/filters"
	"github.com/docker/docker/api/types/image"
	"github.com/docker/docker/api/types/network"

	"github.com/finwhale-bft/finwhale/harness/internal/workspace"
)

const (
	runLabel   = "finwhale.run"   // the run's folder, whose lock says whether it is alive
	ownerLabel = "finwhale.owner" // the only user and host that can see that lock
	imageLabel = "finwhale.image"
)

func owner() string {
	hostname, _ := os.Hostname()
	return fmt.Sprintf("%d@%s", os.Getuid(), hostname)
}

func labels(dir string) map[string]string {
	return map[string]string{runLabel: dir, ownerLabel: owner()}
}

// Clean removes the containers, networks and folders of this user's dead runs,
// and returns a line for each. It never touches a live run.
func Clean(ctx context.Context) (removed []string, err error) {
	e, err := connect(ctx)
	if err != nil {
		return nil, err
	}
	defer e.Close()
	return e.sweep(ctx)
}

// CleanImages removes the images that this backend built and no container uses,
// and returns a line for each.
func CleanImages(ctx context.Context) (removed []string, err error) {
	e, err := connect(ctx)
	if err != nil {
		return nil, err
	}
	defer e.Close()
	images, err := e.ImageList(ctx, image.ListOptions{Filters: filters.NewArgs(filters.Arg("label", imageLabel))})
	for _, found := range images {
		_, failed := e.ImageRemove(ctx, found.ID, image.RemoveOptions{})
		if failed == nil {
			removed = append(removed, strings.Join(append([]string{"image", found.ID[:19]}, found.RepoTags...), " "))
		} else if !errdefs.IsConflict(failed) && !errdefs.IsNotFound(failed) {
			err = errors.Join(err, failed)
		}
	}
	return removed, err
}

func (e *engine) sweep(ctx context.Context) ([]string, error) {
	ctx, cancel := context.WithTimeout(ctx, engineTime)
	defer cancel()
	dead, err := workspace.Dead(name)
	if err != nil {
		return nil, err
	}
	removed, err := e.remove(ctx, func(dir string) bool { return dir != "" && !workspace.Held(dir) })
	if err != nil {
		return removed, err
	}
	for _, dir := range dead {
		if err := os.RemoveAll(dir); err != nil {
			return removed, err
		}
		removed = append(removed, "folder "+dir)
	}
	return removed, nil
}

// remove deletes the containers and networks of the runs whose folders are chosen.
func (e *engine) remove(ctx context.Context, chosen func(dir string) bool) (removed []string, err error) {
	ours := filters.NewArgs(filters.Arg("label", ownerLabel+"="+owner()))
	containers, err := e.ContainerList(ctx, container.ListOptions{All: true, Filters: ours})
	if err != nil {
		return nil, err
	}
	var mu sync.Mutex
	note := func(what string, failed error) {
		mu.Lock()
		defer mu.Unlock()
		if failed == nil {
			removed = append(removed, what)
		} else if !errdefs.IsNotFound(failed) {
			err = errors.Join(err, fmt.Errorf("remove %s: %w", what, failed))
		}
	}
	var all sync.WaitGroup
	for _, c := range containers {
		if chosen(c.Labels[runLabel]) {
			all.Go(func() {
				note("container "+strings.TrimPrefix(strings.Join(c.Names, " "), "/"), e.removeContainer(ctx, c.ID))
			})
		}
	}
	all.Wait()
	networks, listErr := e.NetworkList(ctx, network.ListOptions{Filters: ours})
	for _, n := range networks {
		if chosen(n.Labels[runLabel]) {
			note("network "+n.Name, e.NetworkRemove(ctx, n.ID))
		}
	}
	return removed, errors.Join(err, listErr)
}

// removeContainer returns when the container is gone, whoever removes it.
func (e *engine) removeContainer(ctx context.Context, id string) error {
	err := e.ContainerRemove(ctx, id, container.RemoveOptions{Force: true, RemoveVolumes: true})
	if !errdefs.IsConflict(err) {
		return err
	}
	gone, errs := e.ContainerWait(ctx, id, container.WaitConditionRemoved)
	select {
	case <-gone:
		return nil
	case err := <-errs:
		return err
	}
}
