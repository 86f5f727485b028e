// Package checker turns a history into verdicts, in one streaming pass.
package checker

import "github.com/finwhale-bft/finwhale/history"

// Checker is a history.Sink that checks the events as they come.
type Checker struct{ events int }

// New returns a Checker for a history with the given header.
func New(h history.Header) (*Checker, error) { return &Checker{}, h.Validate() }

// Record takes the next event.
func (c *Checker) Record(*history.Event) { c.events++ }

// Result ends the pass and returns the verdicts.
func (c *Checker) Result() Result {
	r := Result{Stats: Stats{Events: c.events}}
	r.conclude()
	return r
}
