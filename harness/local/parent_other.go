//go:build !linux

package local

import "syscall"

// dieWithParent cannot be had here. Clean ends the orphans.
func dieWithParent(*syscall.SysProcAttr) {}
