package node

import (
	"cmp"
	"crypto/ed25519"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/limits"
)

// Config is all that one validator needs to run.
type Config struct {
	F        int                `json:"f"`
	P        int                `json:"p"`
	Protocol committee.Protocol `json:"protocol"`
	Self     int                `json:"self"`
	// Key is the 32-byte seed of this validator's Ed25519 key.
	Key []byte `json:"key"`
	// Peers lists the whole committee, Self too. Its length is the committee's size.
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
	Limits   limits.Limits `json:"limits,omitzero"`
}

// Peer is a member of the committee.
type Peer struct {
	PublicKey ed25519.PublicKey `json:"public_key"`
	Address   string            `json:"address"` // where this validator dials it
}

// Keyring checks the configuration and returns the committee and its keys.
func (c Config) Keyring() (committee.Committee, *block.Keyring, error) {
	members, err := committee.NewOfSize(c.F, c.P, len(c.Peers), cmp.Or(c.Protocol, committee.FinWhale))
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
	case c.Limits.Check() != nil:
		err = fmt.Errorf("limits: %w", c.Limits.Check())
	}
	return members, keyring, err
}

// checkAddresses refuses an address that no dial or listen could ever use. The
// validator's own entry among the peers needs none.
func (c Config) checkAddresses() error {
	for i, peer := range c.Peers {
		if port, err := portOf(peer.Address); i != c.Self && (err != nil || port == 0) {
			return fmt.Errorf("peers[%d].address is %q, and must be host:port with a port from 1 to 65535", i, peer.Address)
		}
	}
	if _, err := portOf(c.Listen); err != nil {
		return fmt.Errorf("listen is %q, and must be host:port or :port", c.Listen)
	}
	if _, err := portOf(c.API); err != nil {
		return fmt.Errorf("api is %q, and must be host:port or :port", c.API)
	}
	return nil
}

func portOf(address string) (int, error) {
	_, port, err := net.SplitHostPort(address)
	if err != nil {
		return 0, err
	}
	return net.LookupPort("tcp", port)
}

func (c Config) publicKeys() []ed25519.PublicKey {
	keys := make([]ed25519.PublicKey, len(c.Peers))
	for i, peer := range c.Peers {
		keys[i] = peer.PublicKey
	}
	return keys
}
