package local

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
)

func dieWithParent(attr *syscall.SysProcAttr) { attr.Pdeathsig = syscall.SIGKILL }

// standsStill reports whether every thread of pid is stopped or gone.
func standsStill(pid int) bool {
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/stat", pid))
	for _, path := range threads {
		stat, _ := os.ReadFile(path)
		// The state follows the command's name, which is in parentheses.
		if at := bytes.LastIndexByte(stat, ')') + 2; at < len(stat) && !bytes.ContainsAny(stat[at:at+1], "TtZX") {
			return false
		}
	}
	return true
}
