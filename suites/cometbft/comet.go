package main

import (
	"crypto/ed25519"
	"errors"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"time"

	cometconfig "github.com/cometbft/cometbft/config"
	cometed25519 "github.com/cometbft/cometbft/crypto/ed25519"
	"github.com/cometbft/cometbft/libs/log"
	"github.com/cometbft/cometbft/node"
	"github.com/cometbft/cometbft/p2p"
	"github.com/cometbft/cometbft/privval"
	"github.com/cometbft/cometbft/proxy"
	"github.com/cometbft/cometbft/types"
)

// newComet opens the data folder, and replays its blocks into app.
func newComet(c config, app *application) (*node.Node, error) {
	settings, err := newSettings(c)
	if err != nil {
		return nil, err
	}
	key := cometed25519.PrivKey(ed25519.NewKeyFromSeed(c.Key))
	signer, err := openSigner(key, c.Data)
	if err != nil {
		return nil, err
	}
	return node.NewNode(
		settings, signer, &p2p.NodeKey{PrivKey: key}, proxy.NewConnSyncLocalClientCreator(app),
		func() (*types.GenesisDoc, error) { return newGenesis(c) },
		cometconfig.DefaultDBProvider, node.DefaultMetricsProvider(settings.Instrumentation),
		log.NewFilter(log.NewTMLogger(log.NewSyncWriter(os.Stderr)), log.AllowError()),
	)
}

// newSettings lists every departure from CometBFT's defaults.
func newSettings(c config) (*cometconfig.Config, error) {
	s := cometconfig.DefaultConfig().SetRoot(c.Data)
	s.Moniker = "adapter"
	s.TxIndex.Indexer = "null"
	s.Storage.DiscardABCIResponses = true

	// It opens one port, the configured one, and learns of no address from anyone.
	// It has no persistent peers either: it would redial one at an address that
	// the peer itself reports. keepConnected dials instead.
	host, port, err := net.SplitHostPort(c.Listen)
	if err != nil {
		return nil, err
	}
	if host == "" {
		host = "0.0.0.0" // what ":port" means, in a form that CometBFT takes
	}
	s.P2P.ListenAddress = "tcp://" + net.JoinHostPort(host, port)
	s.P2P.PexReactor = false
	s.P2P.AddrBook = "addresses.json" // it stays empty
	s.RPC.ListenAddress = ""
	s.P2P.AllowDuplicateIP = true // every peer comes from the proxy
	s.P2P.MaxNumInboundPeers = 4 * len(c.Peers)

	// The defaults are for a chain across the world with a block every few seconds.
	s.P2P.FlushThrottleTimeout = 2 * time.Millisecond
	s.P2P.SendRate, s.P2P.RecvRate = 1<<30, 1<<30
	s.P2P.MaxPacketMsgPayloadSize = 64 << 10
	s.Consensus.PeerGossipSleepDuration = 5 * time.Millisecond
	s.Consensus.PeerQueryMaj23SleepDuration = 2 * c.Delta
	s.Consensus.TimeoutPropose, s.Consensus.TimeoutProposeDelta = 2*c.Delta, c.Delta/2
	s.Consensus.TimeoutPrevote, s.Consensus.TimeoutPrevoteDelta = c.Delta, c.Delta/2
	s.Consensus.TimeoutPrecommit, s.Consensus.TimeoutPrecommitDelta = c.Delta, c.Delta/2
	s.Consensus.TimeoutCommit = c.MinRound

	s.Mempool.Recheck = false // no transaction ever turns invalid
	s.Mempool.MaxTxBytes = maxBatchSize
	s.Mempool.MaxTxsBytes = 32 << 20
	return s, s.ValidateBasic()
}

// openSigner keeps what the validator last signed across restarts.
func openSigner(key cometed25519.PrivKey, dir string) (*privval.FilePV, error) {
	keyFile, stateFile := filepath.Join(dir, "signer-key.json"), filepath.Join(dir, "signer-state.json")
	_, err := os.Stat(stateFile)
	if errors.Is(err, fs.ErrNotExist) {
		privval.NewFilePV(key, keyFile, stateFile).Save()
	} else if err != nil {
		return nil, err
	}
	return privval.LoadFilePV(keyFile, stateFile), nil
}

// newGenesis gives each validator one vote.
func newGenesis(c config) (*types.GenesisDoc, error) {
	genesis := &types.GenesisDoc{ChainID: "adapter", GenesisTime: time.Unix(1, 0).UTC(), ConsensusParams: types.DefaultConsensusParams()}
	genesis.ConsensusParams.Block.MaxBytes = 2 * maxBatchSize
	for _, peer := range c.Peers {
		genesis.Validators = append(genesis.Validators, types.GenesisValidator{PubKey: cometed25519.PubKey(peer.PublicKey), Power: 1})
	}
	return genesis, genesis.ValidateAndComplete()
}
