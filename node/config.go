package node

import (
	"cmp"
	"crypto/ed25519"
	"errors"
	"fmt"
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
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

// Keyring checks the configuration and returns the committee and its keys.
func (c Config) Keyring() (committee.Committee, *block.Keyring, error) {
	members, err := committee.New(c.F, c.P, cmp.Or(c.Protocol, committee.FinWhale))
	if err != nil {
		return members, nil, err
	}
	keyring, err := block.NewKeyring(members, c.publicKeys())
	switch {
	case err != nil:
		err = fmt.Errorf("peers: %w", err)
	case c.Self < 0 || c.Self >= len(c.Peers):
		err = fmt.Errorf("self is %d, and the validators are 0 to %d", c.Self, len(c.Peers)-1)
	case len(c.Key) != ed25519.SeedSize:
		err = fmt.Errorf("key has %d bytes, not %d", len(c.Key), ed25519.SeedSize)
	case !c.Peers[c.Self].PublicKey.Equal(ed25519.NewKeyFromSeed(c.Key).Public()):
		err = fmt.Errorf("key does not belong to validator %d's public key", c.Self)
	case c.Delta <= 0 || c.Delta > time.Hour || c.MinRound < 0 || c.MinRound > time.Hour:
		err = errors.New("delta_ns must be positive and min_round_ns not negative, each at most an hour")
	case c.Data == "" || c.Listen == "" || c.API == "":
		err = errors.New("data, listen and api are all required")
	}
	return members, keyring, err
}

func (c Config) publicKeys() []ed25519.PublicKey {
	keys := make([]ed25519.PublicKey, len(c.Peers))
	for i, peer := range c.Peers {
		keys[i] = peer.PublicKey
	}
	return keys
}
