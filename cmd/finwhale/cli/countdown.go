package cli

import (
	"fmt"
	"io"
	"time"
)

// countdown returns a function that, once work has taken a few seconds, says now
// and then how many things are done and how long the rest should take.
func countdown(w io.Writer, what string) func(done, total int) {
	const every = 5 * time.Second
	began := time.Now()
	printed := began
	return func(done, total int) {
		if done == total || time.Since(printed) < every {
			return
		}
		printed = time.Now()
		left := time.Since(began) / time.Duration(done) * time.Duration(total-done)
		fmt.Fprintf(w, "%d of %d %s; about %v left\n", done, total, what, left.Round(time.Second))
	}
}
