package transport

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"math/big"
	"slices"
	"time"
)

// The versions of the wire protocol. They carry the same messages, and the handshake
// picks the highest that both ends speak.
const (
	firstVersion     = 1
	heartbeatVersion = 2
)

// protocolName has the committee in it, so that another committee's validator
// fails the handshake.
func (c Config) protocolName(version int) string {
	return fmt.Sprintf("finwhale/%d/%x", version, c.Committee)
}

func (c Config) hasHeartbeats(conn *tls.Conn) bool {
	return conn.ConnectionState().NegotiatedProtocol == c.protocolName(heartbeatVersion)
}

// tlsConfig returns the settings of both ends. No authority is involved: a
// certificate only carries a key, and the handshake proves that the peer owns it.
func tlsConfig(c Config) (*tls.Config, error) {
	template := &x509.Certificate{SerialNumber: big.NewInt(1)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, c.Key.Public(), c.Key)
	if err != nil {
		return nil, err
	}
	return &tls.Config{
		MinVersion:             tls.VersionTLS13,
		Certificates:           []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: c.Key}},
		NextProtos:             []string{c.protocolName(heartbeatVersion), c.protocolName(firstVersion)},
		ClientAuth:             tls.RequireAnyClientCert,
		InsecureSkipVerify:     true, // VerifyConnection pins the keys instead
		SessionTicketsDisabled: true,
		// Whole frames are written at once, so small first records only cost time.
		DynamicRecordSizingDisabled: true,
		VerifyConnection: func(state tls.ConnectionState) error {
			_, err := c.identify(state)
			return err
		},
	}, nil
}

// identify returns the validator at the other end of a connection.
func (c Config) identify(state tls.ConnectionState) (int, error) {
	if len(state.PeerCertificates) == 0 || state.NegotiatedProtocol == "" {
		return 0, errStranger
	}
	key, _ := state.PeerCertificates[0].PublicKey.(ed25519.PublicKey)
	peer := slices.IndexFunc(c.Keys, func(k ed25519.PublicKey) bool { return k.Equal(key) })
	if peer < 0 || peer == c.Self {
		return 0, errStranger
	}
	return peer, nil
}

func handshake(conn *tls.Conn) error {
	if err := conn.SetDeadline(time.Now().Add(handshakeTimeout)); err != nil {
		return err
	}
	if err := conn.Handshake(); err != nil {
		return err
	}
	return conn.SetDeadline(time.Time{})
}
