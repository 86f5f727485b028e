package client

import (
	"context"
	"net/http"

	"github.com/finwhale-bft/finwhale/node/core"
)

// Health is all that GET /v1/status says: a validator's position, whether it keeps
// up with a quorum, and its view of each peer.
type Health struct {
	core.Status
	Ready bool         `json:"ready"`
	Cause string       `json:"cause,omitempty"` // why it is not ready
	Peers []PeerHealth `json:"peers"`           // every other validator, in order
}

// PeerHealth is a validator's view of one peer.
type PeerHealth struct {
	Validator int    `json:"validator"`
	Address   string `json:"address"`
	Sending   bool   `json:"sending"`   // the connection to it is open
	Receiving bool   `json:"receiving"` // the connection from it is open
	// Heartbeats is false for a peer that speaks only the first wire protocol.
	Heartbeats bool `json:"heartbeats"`
	// Round is that of the last block of its own that it has sent, by its own word.
	Round  int `json:"round"`
	Losses int `json:"losses"` // times that it stopped being Connected
	// LostBecause says why it last did, and DialError why the last dial of it has
	// failed, unless one has succeeded since.
	LostBecause string `json:"lost_because,omitempty"`
	DialError   string `json:"dial_error,omitempty"`
}

// Connected reports whether messages can pass in both directions.
func (p PeerHealth) Connected() bool { return p.Sending && p.Receiving }

// Health returns the validator's health.
func (c *Client) Health(ctx context.Context) (health Health, err error) {
	err = c.call(ctx, http.MethodGet, "/v1/status", nil, decodeInto(&health))
	return health, err
}
