package local

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"sync/atomic"
	"syscall"
)

// ports keeps loopback ports for a run, also while their listener is down or cut.
//
// Each is held by a socket that is bound and never listens. Linux then keeps the
// port from other runs, refuses connections to it, and lets a listener that names
// it share it. Other systems allow no such sharing, so there the ports are picked
// and let go.
type ports struct {
	addresses []string
	holders   []*os.File
}

// The ports lie below those that the system hands out. Docker publishes containers
// on those by name, and so would take one that is only held.
const firstPort, portCount = 20000, 32768 - 20000

// reserved counts the ports that this process has asked for.
var reserved atomic.Int64

func reserve(count int) (*ports, error) {
	p := &ports{}
	// Runs start far apart, also those of one process, for the systems that cannot
	// hold a port.
	start := os.Getpid()*1009 + int(reserved.Add(int64(count))%portCount)
	for i := 0; len(p.addresses) < count; i++ {
		err := p.add(firstPort + (start+i)%portCount)
		if i == portCount {
			err = fmt.Errorf("fewer than %d are free from %d to %d", count, firstPort, firstPort+portCount-1)
		}
		if err != nil && !errors.Is(err, syscall.EADDRINUSE) {
			p.release()
			return nil, err
		}
	}
	if runtime.GOOS != "linux" {
		p.release()
	}
	return p, nil
}

func (p *ports) add(port int) error {
	syscall.ForkLock.RLock()
	fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0)
	if err == nil {
		syscall.CloseOnExec(fd)
	}
	syscall.ForkLock.RUnlock()
	if err != nil {
		return err
	}
	holder := os.NewFile(uintptr(fd), "port")
	// Sharing is allowed only after the bind, so that the bind fails on a held port.
	if err = syscall.Bind(fd, &syscall.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}, Port: port}); err == nil {
		err = syscall.SetsockoptInt(fd, syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1)
	}
	if err != nil {
		holder.Close()
		return err
	}
	p.holders, p.addresses = append(p.holders, holder), append(p.addresses, fmt.Sprintf("127.0.0.1:%d", port))
	return nil
}

func (p *ports) release() {
	for _, holder := range p.holders {
		holder.Close()
	}
	p.holders = nil
}
