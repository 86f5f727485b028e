//go:build !linux

package local

import (
	"bytes"
	"os/exec"
	"strconv"
	"syscall"
)

// dieWithParent cannot be had here. Clean ends the orphans.
func dieWithParent(*syscall.SysProcAttr) {}

// standsStill reports whether pid is stopped or gone.
func standsStill(pid int) bool {
	state, err := exec.Command("ps", "-o", "state=", "-p", strconv.Itoa(pid)).Output()
	return err != nil || bytes.ContainsAny(state, "TZ")
}
