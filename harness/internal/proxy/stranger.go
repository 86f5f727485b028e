package proxy

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"math/big"
	"net"
)

// stranger is a TLS server on loopback that agrees to any protocol, with a key that
// is in no committee. A sound validator hangs up during the handshake, so any byte
// that it sends afterwards has leaked.
type stranger struct {
	listener net.Listener
}

func newStranger(leaked func(bytes int)) (*stranger, error) {
	public, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		return nil, err
	}
	template := &x509.Certificate{SerialNumber: big.NewInt(1)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		return nil, err
	}
	settings := &tls.Config{GetConfigForClient: func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
		return &tls.Config{
			Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: private}},
			NextProtos:   hello.SupportedProtos,
			ClientAuth:   tls.RequestClientCert,
		}, nil
	}}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	go acceptAll(listener, func(raw net.Conn) {
		defer raw.Close()
		conn, buffer := tls.Server(raw, settings), make([]byte, 4<<10)
		for {
			n, err := conn.Read(buffer)
			if leaked(n); err != nil {
				return
			}
		}
	})
	return &stranger{listener}, nil
}

// close leaves the connections to the link, which closes them.
func (s *stranger) close() { s.listener.Close() }

// strangerAddress starts the link's stranger if it has none yet.
func (l *link) strangerAddress() (address string, err error) {
	l.control.Lock()
	defer l.control.Unlock()
	e := l.entrance
	if e.stranger == nil {
		e.stranger, err = newStranger(func(bytes int) {
			l.mu.Lock()
			defer l.mu.Unlock()
			l.count.Leaked += int64(bytes)
		})
		if err != nil {
			return "", err
		}
	}
	return e.stranger.listener.Addr().String(), nil
}
