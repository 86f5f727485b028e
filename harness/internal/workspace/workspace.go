// Package workspace gives each real-time run a temporary folder, and tells the
// folders of live runs from those of dead ones by a lock that dies with its process.
package workspace

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// Workspace is the folder of a run. It is live until Remove, or until this process ends.
type Workspace struct {
	Dir  string
	ID   string // unique on this host
	lock *os.File
}

func prefix(backend string) string { return fmt.Sprintf("finwhale-%s-%d-", backend, os.Getuid()) }

// New makes a folder under TMPDIR.
func New(backend string) (*Workspace, error) { return NewIn(os.TempDir(), backend) }

// NewIn makes a folder under root.
func NewIn(root, backend string) (*Workspace, error) {
	root, err := filepath.Abs(root)
	if err != nil {
		return nil, err
	}
	// The folder gets the name that Dead looks for only once it is locked.
	unlocked, err := os.MkdirTemp(root, "."+prefix(backend))
	if err != nil {
		return nil, fmt.Errorf("no folder for the run (TMPDIR chooses where): %w", err)
	}
	name := filepath.Base(unlocked)[1:]
	w := &Workspace{Dir: filepath.Join(root, name), ID: strings.TrimPrefix(name, prefix(backend))}
	if w.lock, err = Lock(unlocked); err == nil {
		if err = os.Rename(unlocked, w.Dir); err == nil {
			return w, nil
		}
		w.lock.Close()
	}
	return nil, errors.Join(err, os.Remove(unlocked))
}

// Remove deletes the folder and all in it.
func (w *Workspace) Remove() error {
	defer w.lock.Close()
	return os.RemoveAll(w.Dir)
}

// Lock holds path until the returned file and every inherited copy of it are closed.
func Lock(path string) (*os.File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	if err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX); err != nil {
		file.Close()
		return nil, fmt.Errorf("lock %s: %w", path, err)
	}
	return file, nil
}

// Held reports whether a live process holds path. In doubt it says yes.
func Held(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return !errors.Is(err, fs.ErrNotExist)
	}
	defer file.Close()
	return syscall.Flock(int(file.Fd()), syscall.LOCK_SH|syscall.LOCK_NB) != nil
}

// Dead returns the folders that this user's dead runs left under TMPDIR.
func Dead(backend string) ([]string, error) { return DeadIn(os.TempDir(), backend) }

// DeadIn returns those that they left under root.
func DeadIn(root, backend string) ([]string, error) {
	entries, err := os.ReadDir(root)
	if err != nil {
		return nil, err
	}
	var dead []string
	for _, entry := range entries {
		if !entry.IsDir() || !strings.HasPrefix(entry.Name(), prefix(backend)) {
			continue
		}
		info, err := entry.Info()
		if err != nil || int(info.Sys().(*syscall.Stat_t).Uid) != os.Getuid() {
			continue // just removed, or another user's whatever its name says
		}
		if dir := filepath.Join(root, entry.Name()); !Held(dir) {
			dead = append(dead, dir)
		}
	}
	return dead, nil
}
