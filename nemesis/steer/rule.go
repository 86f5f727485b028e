// Package steer is the adversarial scheduler: it decides which blocks a
// validator has seen when it creates its own. It only delays blocks, and only
// before GST, so it stays within the network model on every backend.
package steer

// Rule says that of the blocks of Round, validator Node sees only its own and
// those by Sees, until it has created its block of round Until.
type Rule struct {
	Round int   `json:"round"`
	Node  int   `json:"node"`
	Sees  []int `json:"sees"`
	Until int   `json:"until,omitempty"` // 0 means Round+1
}
