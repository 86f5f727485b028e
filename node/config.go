package node

import (
	"crypto/ed25519"
	"time"

	"github.com/finwhale-bft/finwhale/node/committee"
)

// Config is all that one validator needs to run.
type Config struct {
	F        int                `json:"f"`
	P        int                `json:"p"`
	Protocol committee.Protocol `json:"protocol"`
	Self     int                `json:"self"`
	// Key is the 32-byte seed of this validator's Ed25519 key.
	Key []byte `json:"key"`
	// Peers lists the whole committee, Self too.
	Peers []Peer `json:"peers"`

	Listen string `json:"listen"` // host:port for peers
	API    string `json:"api"`    // host:port for clients
	Data   string `json:"data"`   // the data folder
	// Trace, if set, is a file to which the validator appends its history events,
	// with t in Unix nanoseconds and no header. It must be outside Data.
	Trace string `json:"trace,omitempty"`

	Delta    time.Duration `json:"delta_ns"`
	MinRound time.Duration `json:"min_round_ns"`
	Window   int           `json:"window,omitempty"` // rounds kept in memory; 0 is the default
}

// Peer is a member of the committee.
type Peer struct {
	PublicKey ed25519.PublicKey `json:"public_key"`
	Address   string            `json:"address"` // where this validator dials it
}
