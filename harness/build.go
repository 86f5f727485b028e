package harness

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"sync"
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
	if id, err := hashFile("/proc/self/exe"); err == nil {
		return id, nil
	}
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	return hashFile(path)
})

// build identifies the validators of a run.
func (o Options) build() (string, error) {
	if o.Binary != "" {
		return hashFile(o.Binary)
	}
	return ownBuild()
}

// hashFile returns the first 16 digits of what sha256sum prints.
func hashFile(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	sum := sha256.New()
	if _, err := io.Copy(sum, file); err != nil {
		return "", fmt.Errorf("read %s: %w", path, err)
	}
	return hex.EncodeToString(sum.Sum(nil)[:8]), nil
}
