package harness

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"sync"
	"time"

	"github.com/finwhale-bft/finwhale/harness/docker"
	"github.com/finwhale-bft/finwhale/harness/scenario"
)

// Build identifies this program by a hash of its executable. It is "unknown" if
// that cannot be read.
func Build() string {
	id, err := ownBuild()
	if err != nil {
		return "unknown"
	}
	return id
}

var ownBuild = sync.OnceValues(func() (string, error) {
	// On Linux this is the running program, even after its file was replaced.
	if id, err := BuildOf("/proc/self/exe"); err == nil {
		return id, nil
	}
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	return BuildOf(path)
})

// Builds identifies every program that takes part in a run.
type Builds struct {
	// Harness runs and judges the validators, which start on Validators.
	Harness, Validators string
	// Onto has each other build that a fault restarts one onto, in the order of the plan.
	Onto []string
}

// Builds returns those of a run of s, on a backend that Choose has returned.
func (o Options) Builds(ctx context.Context, s scenario.Scenario) (b Builds, err error) {
	if b.Harness, err = ownBuild(); err != nil {
		return b, err
	}
	if b.Validators, err = o.validatorBuild(ctx); err != nil {
		return b, err
	}
	for i, f := range s.Faults {
		if f.Onto == "" {
			continue
		}
		id, err := o.ontoBuild(ctx, f.Onto)
		if err != nil {
			return b, fmt.Errorf("faults[%d].onto: %w", i, err)
		}
		if id != b.Validators && !slices.Contains(b.Onto, id) {
			b.Onto = append(b.Onto, id)
		}
	}
	return b, nil
}

func (b Builds) equal(other Builds) bool {
	return b.Harness == other.Harness && b.Validators == other.Validators && slices.Equal(b.Onto, other.Onto)
}

func (o Options) validatorBuild(ctx context.Context) (string, error) {
	switch {
	case o.Image != "":
		return imageBuild(ctx, o.Image)
	case o.Binary != "":
		return BuildOf(o.Binary)
	case o.Backend == Sim:
		return ownBuild()
	}
	// Validators are started from this program's file, which may have been replaced.
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	return BuildOf(path)
}

// ontoBuild reads onto as the backend does.
func (o Options) ontoBuild(ctx context.Context, onto string) (string, error) {
	if o.Backend != Docker {
		path, err := exec.LookPath(onto)
		if err != nil {
			return "", fmt.Errorf("the %s backend needs the path of a program: %w", o.Backend, err)
		}
		return BuildOf(path)
	}
	if info, err := os.Stat(onto); err == nil && !info.IsDir() {
		return BuildOf(onto)
	}
	return imageBuild(ctx, onto)
}

// buildDigits is the length of a build's id.
const buildDigits = 16

func imageBuild(ctx context.Context, image string) (string, error) {
	id, err := docker.ImageID(ctx, image)
	return id[:min(len(id), buildDigits)], err
}

// hashed remembers the builds of files, since a search asks before every run.
var hashed = struct {
	sync.Mutex
	byPath map[string]hashedFile
}{byPath: map[string]hashedFile{}}

type hashedFile struct {
	info  os.FileInfo
	build string
}

// stillIs reports whether f is what is known of the file that info describes.
func (f hashedFile) stillIs(info os.FileInfo) bool {
	return os.SameFile(f.info, info) && f.info.Size() == info.Size() && f.info.ModTime().Equal(info.ModTime())
}

// BuildOf identifies the program in a file, by the first 16 digits of what sha256sum prints.
func BuildOf(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return "", err
	}
	hashed.Lock()
	defer hashed.Unlock()
	for _, known := range hashed.byPath {
		if known.stillIs(info) {
			return known.build, nil
		}
	}
	sum := sha256.New()
	if _, err := io.Copy(sum, file); err != nil {
		return "", fmt.Errorf("read %s: %w", path, err)
	}
	build := hex.EncodeToString(sum.Sum(nil))[:buildDigits]
	// The clock of a file system is coarse: a file this new can change unnoticed.
	if time.Since(info.ModTime()) > 2*time.Second {
		hashed.byPath[path] = hashedFile{info, build}
	}
	return build, nil
}
