package docker

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/image"

	"github.com/finwhale-bft/finwhale/harness/internal/workspace"
)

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
	images, err := e.ImageList(ctx, image.ListOptions{Filters: withLabel(imageLabel)})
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
	var dead []string
	for _, root := range roots() {
		found, err := workspace.DeadIn(root, name)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		dead = append(dead, found...)
	}
	removed, err := e.remove(ctx, (*foundRun).dead)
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

// remove deletes the containers and networks of the chosen runs.
func (e *engine) remove(ctx context.Context, chosen func(*foundRun) bool) (removed []string, err error) {
	runs, err := e.findRuns(ctx)
	if err != nil {
		return nil, err
	}
	runs = slices.DeleteFunc(runs, func(run *foundRun) bool { return !chosen(run) })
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
	for _, run := range runs {
		for _, c := range run.containers {
			all.Go(func() {
				note("container "+strings.TrimPrefix(strings.Join(c.Names, " "), "/"), e.removeContainer(ctx, c.ID))
			})
		}
	}
	all.Wait()
	for _, run := range runs {
		for _, n := range run.networks {
			note("network "+n.Name, e.NetworkRemove(ctx, n.ID))
		}
	}
	return removed, err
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
