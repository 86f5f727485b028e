package docker

import (
	"bytes"
	"context"
	"debug/buildinfo"
	"debug/elf"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"runtime"
	"strings"
)

// Paths in the image.
const (
	entrypoint = "/finwhale"
	libraryDir = "/finwhale-lib"
)

var machines = map[string]elf.Machine{"amd64": elf.EM_X86_64, "arm64": elf.EM_AARCH64}

// imageFile is a file on the host and its place in the image.
type imageFile struct{ from, to string }

// linuxBinary returns self, a finwhale for this machine, as a Linux binary for arch.
// If it is none itself, that is the one from `make dist` beside it, or else one built
// in scratch from the source around the working directory.
func linuxBinary(ctx context.Context, self, arch, scratch string) (string, error) {
	if runtime.GOOS == "linux" && runtime.GOARCH == arch {
		return self, nil
	}
	if resolved, err := filepath.EvalSymlinks(self); err == nil {
		self = resolved
	}
	sibling := filepath.Join(filepath.Dir(self), "finwhale-linux-"+arch)
	if _, err := os.Stat(sibling); err == nil {
		return sibling, nil
	}
	cause := "its source is unknown"
	if info, err := buildinfo.ReadFile(self); err == nil {
		built := filepath.Join(scratch, filepath.Base(sibling))
		build := exec.CommandContext(ctx, "go", "build", "-trimpath", "-o", built, info.Path)
		build.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS=linux", "GOARCH="+arch)
		output, err := build.CombinedOutput()
		if err == nil {
			return built, nil
		}
		cause = strings.TrimSpace(fmt.Sprintf("go build: %v: %s", err, output))
	}
	return "", fmt.Errorf("containers need a linux/%[1]s binary, and this one is for %[2]s/%[3]s. "+
		"Run `make dist`, then pass --binary dist/finwhale-linux-%[1]s or copy that file to %[4]s. It could not be built here: %[5]s",
		arch, runtime.GOOS, runtime.GOARCH, sibling, cause)
}

// imageFiles lists what binary needs in an empty image. A plain `go install`
// links dynamically; such a binary takes the host's loader and libraries along.
func imageFiles(ctx context.Context, binary, arch string) ([]imageFile, error) {
	advice := fmt.Sprintf("build one with `make dist` and pass dist/finwhale-linux-%s", arch)
	file, err := elf.Open(binary)
	if os.IsNotExist(err) {
		return nil, err
	}
	if err != nil {
		return nil, fmt.Errorf("%s is not a Linux binary; %s", binary, advice)
	}
	defer file.Close()
	if want, known := machines[arch]; known && file.Machine != want {
		return nil, fmt.Errorf("%s is for %v and the Docker engine runs %s; %s", binary, file.Machine, arch, advice)
	}
	files := []imageFile{{binary, entrypoint}}
	for _, segment := range file.Progs {
		if segment.Type != elf.PT_INTERP {
			continue
		}
		name, err := io.ReadAll(io.LimitReader(segment.Open(), 4096))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", binary, err)
		}
		loader := string(bytes.TrimRight(name, "\x00"))
		listing, err := exec.CommandContext(ctx, loader, "--list", binary).Output()
		if err != nil {
			return nil, fmt.Errorf("%s is linked dynamically and its libraries were not found (%w); %s", binary, err, advice)
		}
		files = append(append(files, imageFile{loader, loader}), libraries(string(listing))...)
	}
	return files, nil
}

// libraries reads lines such as "libc.so.6 => /lib/libc.so.6 (0x7f00)".
func libraries(listing string) []imageFile {
	var files []imageFile
	for line := range strings.Lines(listing) {
		name, rest, _ := strings.Cut(strings.TrimSpace(line), " => ")
		if found, _, _ := strings.Cut(rest, " (0x"); path.IsAbs(found) {
			files = append(files, imageFile{found, path.Join(libraryDir, path.Base(name))})
		}
	}
	return files
}
