package sim

import (
	"crypto/ed25519"
	"crypto/sha256"
	"sync"

	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
)

// keys is a committee's signers and their verifier. A digest does not cover the
// signature, so the choice of keys never shows in a history.
type keys struct {
	verifier block.Verifier
	signers  []block.Signer
}

// realKeys keeps each committee's Ed25519 keys, which cost more than a short run.
var realKeys sync.Map

func newKeys(spec backend.Spec) (keys, error) {
	if spec.RealSignatures {
		return ed25519Keys(spec.Committee)
	}
	k := keys{verifier: standIn(0), signers: make([]block.Signer, spec.Committee.Size())}
	for author := range k.signers {
		k.signers[author] = standIn(author)
	}
	return k, nil
}

func ed25519Keys(c committee.Committee) (keys, error) {
	if k, ok := realKeys.Load(c); ok {
		return k.(keys), nil
	}
	seeds, public := make([][]byte, c.Size()), make([]ed25519.PublicKey, c.Size())
	for i := range seeds {
		seed := sha256.Sum256([]byte{byte(i)})
		seeds[i], public[i] = seed[:], ed25519.NewKeyFromSeed(seed[:]).Public().(ed25519.PublicKey)
	}
	keyring, err := block.NewKeyring(c, public)
	if err != nil {
		return keys{}, err
	}
	k := keys{verifier: keyring}
	for _, seed := range seeds {
		k.signers = append(k.signers, keyring.Signer(seed))
	}
	realKeys.Store(c, k)
	return k, nil
}

// standIn signs with the digest and the signer's number. That tells a forgery or
// an altered block from the real thing, since a behavior signs only through the
// signers that it was given.
type standIn byte

func (s standIn) Sign(digest block.Digest) (signature [block.SignatureSize]byte) {
	signature[copy(signature[:], digest[:])] = byte(s) + 1
	return signature
}

func (standIn) Verify(author int, digest block.Digest, signature [block.SignatureSize]byte) bool {
	return signature == standIn(author).Sign(digest)
}
