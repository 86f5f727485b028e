package local

import (
	"fmt"
	"os"
	"runtime"
	"syscall"
)

// ports keeps loopback ports for a run, also while their listener is down or cut.
//
// Each is held by a socket that is bound and never listens. Linux then gives the
// port to nobody who asks for any free one, refuses connections to it, and lets
// a listener that names it share it. Other systems allow no such sharing, so
// there the ports are picked and let go.
type ports struct {
	addresses []string
	holders   []*os.File
}

func reserve(count int) (*ports, error) {
	p := &ports{}
	for range count {
		if err := p.add(); err != nil {
			p.release()
			return nil, err
		}
	}
	if runtime.GOOS != "linux" {
		p.release()
	}
	return p, nil
}

func (p *ports) add() error {
	syscall.ForkLock.RLock()
	fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0)
	if err == nil {
		syscall.CloseOnExec(fd)
	}
	syscall.ForkLock.RUnlock()
	if err != nil {
		return err
	}
	p.holders = append(p.holders, os.NewFile(uintptr(fd), "port"))
	if err := syscall.SetsockoptInt(fd, syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1); err != nil {
		return err
	}
	if err := syscall.Bind(fd, &syscall.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}}); err != nil {
		return err
	}
	bound, err := syscall.Getsockname(fd)
	if err != nil {
		return err
	}
	p.addresses = append(p.addresses, fmt.Sprintf("127.0.0.1:%d", bound.(*syscall.SockaddrInet4).Port))
	return nil
}

func (p *ports) release() {
	for _, holder := range p.holders {
		holder.Close()
	}
	p.holders = nil
}
