package docker

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func TestADeadDockerHostNeverFallsThrough(t *testing.T) {
	t.Setenv("DOCKER_HOST", "unix://"+filepath.Join(t.TempDir(), "none.sock"))
	if err := Available(t.Context()); err == nil || !strings.Contains(err.Error(), "DOCKER_HOST=") {
		t.Fatalf("got %v", err)
	}
}

func TestOnlyAnEngineOnThisMachineIsUsed(t *testing.T) {
	for host, local := range map[string]bool{
		"unix:///run/docker.sock": true, "tcp://127.0.0.1:2375": true, "tcp://localhost:2375": true,
		"tcp://engine.example:2376": false, "ssh://user@engine.example": false,
	} {
		if err := checkLocal(host); (err == nil) != local {
			t.Errorf("%s: %v", host, err)
		}
	}
}

func TestAnUnfitBinaryIsRefusedWithAdvice(t *testing.T) {
	script := filepath.Join(t.TempDir(), "finwhale")
	if err := os.WriteFile(script, []byte(strings.Repeat("not ELF\n", 20)), 0o700); err != nil {
		t.Fatal(err)
	}
	self, _ := os.Executable()
	other := map[string]string{"amd64": "arm64", "arm64": "amd64"}[runtime.GOARCH]
	for _, binary := range []string{script, self} {
		if _, err := imageFiles(t.Context(), binary, other); err == nil || !strings.Contains(err.Error(), "dist/finwhale-linux-"+other) {
			t.Errorf("%s: %v", binary, err)
		}
	}
	t.Setenv("PATH", "") // no Go to build one with
	if _, err := linuxBinary(t.Context(), os.Args[0], other, t.TempDir()); err == nil || !strings.Contains(err.Error(), "--binary dist/finwhale-linux-"+other) {
		t.Errorf("got %v", err)
	}
}

func TestLibraries(t *testing.T) {
	got := libraries("\tlinux-vdso.so.1 (0x7ffd)\n\tlibc.so.6 => /lib/my libs/libc.so.6 (0x7f00)\n\t/lib64/ld.so.2 (0x7f01)\n")
	if want := []imageFile{{"/lib/my libs/libc.so.6", libraryDir + "/libc.so.6"}}; !slices.Equal(got, want) {
		t.Fatalf("got %v", got)
	}
}
