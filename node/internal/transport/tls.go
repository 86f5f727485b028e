package transport

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"math/big"
	"slices"
)

var errUnknownKey = errors.New("the peer's key is not in the committee")

// tlsConfig returns the settings of both ends. No authority is involved: a
// certificate only carries a key, and the handshake proves that the peer owns it.
func tlsConfig(c Config) (*tls.Config, error) {
	template := &x509.Certificate{SerialNumber: big.NewInt(1)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, c.Key.Public(), c.Key)
	if err != nil {
		return nil, err
	}
	return &tls.Config{
		MinVersion:   tls.VersionTLS13,
		Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: c.Key}},
		// The protocol's name has the wire version and the committee in it.
		NextProtos:             []string{fmt.Sprintf("finwhale/1/%x", c.Committee)},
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
		return 0, errUnknownKey
	}
	key, _ := state.PeerCertificates[0].PublicKey.(ed25519.PublicKey)
	peer := slices.IndexFunc(c.Keys, func(k ed25519.PublicKey) bool { return k.Equal(key) })
	if peer < 0 || peer == c.Self {
		return 0, errUnknownKey
	}
	return peer, nil
}
