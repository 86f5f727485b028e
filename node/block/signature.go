package block

import (
	"crypto/ed25519"
	"crypto/sha256"
	"fmt"

	voi "github.com/oasisprotocol/curve25519-voi/primitives/ed25519"

	"github.com/finwhale-bft/finwhale/node/committee"
)

// A Signer holds one validator's private key.
type Signer interface {
	Sign(digest Digest) [SignatureSize]byte
}

// A Verifier holds the committee's public keys.
type Verifier interface {
	Verify(author int, digest Digest, signature [SignatureSize]byte) bool
}

// Sign makes a block of d, which must pass CheckLimits. It takes over d.Parents.
func Sign(d Draft, s Signer) *Block {
	b := seal(d)
	signature := s.Sign(b.Digest)
	copy(b.signature(), signature[:])
	return b
}

// SignedByAuthor reports whether b has its author's signature. The author must
// be in v's committee.
func (b *Block) SignedByAuthor(v Verifier) bool {
	return v.Verify(b.Author, b.Digest, [SignatureSize]byte(b.signature()))
}

// Keyring is a committee's Ed25519 public keys. Its signatures cover the
// committee's identity, so a block is worthless in any other committee.
type Keyring struct {
	identity [sha256.Size]byte
	keys     []*voi.ExpandedPublicKey
}

// NewKeyring returns the keyring in which validator i has keys[i].
func NewKeyring(c committee.Committee, keys []ed25519.PublicKey) (*Keyring, error) {
	if err := c.CheckSize(len(keys)); err != nil {
		return nil, err
	}
	k := &Keyring{}
	text := fmt.Appendf(nil, "finwhale committee 1 %s %d %d ", c.Protocol, c.F, c.P)
	for i, key := range keys {
		expanded, err := voi.NewExpandedPublicKey(voi.PublicKey(key))
		if err != nil {
			return nil, fmt.Errorf("the public key of validator %d: %w", i, err)
		}
		for j, other := range keys[:i] {
			if key.Equal(other) {
				return nil, fmt.Errorf("validators %d and %d have the same public key", j, i)
			}
		}
		k.keys = append(k.keys, expanded)
		text = append(text, key...)
	}
	k.identity = sha256.Sum256(text)
	return k, nil
}

// Identity is a hash of the committee's parameters and keys.
func (k *Keyring) Identity() [sha256.Size]byte { return k.identity }

// Verify implements Verifier.
func (k *Keyring) Verify(author int, digest Digest, signature [SignatureSize]byte) bool {
	return voi.VerifyExpanded(k.keys[author], k.statement(digest), signature[:])
}

// Signer returns the signer whose key has the given 32-byte seed.
func (k *Keyring) Signer(seed []byte) Signer {
	return signer{keyring: k, key: voi.NewKeyFromSeed(seed)}
}

func (k *Keyring) statement(digest Digest) []byte {
	return append(k.identity[:len(k.identity):len(k.identity)], digest[:]...)
}

type signer struct {
	keyring *Keyring
	key     voi.PrivateKey
}

func (s signer) Sign(digest Digest) [SignatureSize]byte {
	return [SignatureSize]byte(voi.Sign(s.key, s.keyring.statement(digest)))
}
