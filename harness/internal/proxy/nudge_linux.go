package proxy

import (
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// nudge makes a Go timer punctual. An idle runtime sleeps in epoll, which counts
// in whole milliseconds, so its timers are up to one late. A timerfd in that
// epoll set ends the sleep on time; nothing has to read it.
type nudge struct {
	fd   int
	file *os.File // keeps fd in the runtime's epoll set
}

// after ignores errors: without the nudge the timer is only less punctual.
func (n *nudge) after(d time.Duration) {
	if n.file == nil {
		fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
		if err != nil {
			return
		}
		n.fd, n.file = fd, os.NewFile(uintptr(fd), "timerfd")
	}
	_ = unix.TimerfdSettime(n.fd, 0, &unix.ItimerSpec{Value: unix.NsecToTimespec(max(1, int64(d)))}, nil)
}

func (n *nudge) close() {
	if n.file != nil {
		n.file.Close()
	}
}
