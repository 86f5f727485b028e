// Package compose writes the keys and configuration of the cluster in
// docker-compose.yml: four validators, not under test, behind the proxy.
package compose

import (
	"crypto/ed25519"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/finwhale-bft/finwhale/harness/internal/proxy"
	"github.com/finwhale-bft/finwhale/node"
	"github.com/finwhale-bft/finwhale/node/committee"
)

// These agree with docker-compose.yml.
const (
	size       = 4
	configFile = "config.json"
	dataDir    = "/cluster/data"
	peerPort   = 7000
)

func linkPort(from, to int) int { return 20000 + 10*from + to }

// Init gives each service a folder in dir with its configuration, and fresh
// random keys. It reports false, and changes nothing, if they are all there.
func Init(dir string) (created bool, err error) {
	folders := []string{"proxy"}
	for i := range size {
		folders = append(folders, fmt.Sprintf("v%d", i))
	}
	var missing, used string
	for _, folder := range folders {
		if path := filepath.Join(dir, folder, configFile); !exists(path) {
			missing = path
		}
		if path := filepath.Join(dir, folder, filepath.Base(dataDir)); exists(path) {
			used = path
		}
	}
	if missing == "" {
		return false, nil
	}
	if used != "" {
		return false, fmt.Errorf("%s is missing, and new keys would not fit the data in %s; `make down` removes the cluster", missing, used)
	}
	validators, err := validatorConfigs()
	if err != nil {
		return false, err
	}
	// The proxy's file goes first and comes last, so half a set never looks whole.
	if err := os.RemoveAll(filepath.Join(dir, folders[0], configFile)); err != nil {
		return false, err
	}
	for i, config := range validators {
		if err := write(filepath.Join(dir, folders[1+i]), config); err != nil {
			return false, err
		}
	}
	return true, write(filepath.Join(dir, folders[0]), proxyConfig())
}

func validatorConfigs() ([]node.File, error) {
	configs := make([]node.File, size)
	for self := range configs {
		configs[self] = node.File{Format: node.ConfigFormat, Node: node.Config{
			F: 1, P: 1, Protocol: committee.FinWhale, Self: self,
			Listen: fmt.Sprintf(":%d", peerPort), API: ":8080", Data: dataDir,
			Delta: 200 * time.Millisecond, MinRound: 50 * time.Millisecond, // an idle cluster should stay cool
		}}
	}
	for to := range configs {
		public, private, err := ed25519.GenerateKey(nil)
		if err != nil {
			return nil, err
		}
		configs[to].Node.Key = private.Seed()
		for from := range configs {
			peer := node.Peer{PublicKey: public}
			if from != to {
				peer.Address = fmt.Sprintf("proxy:%d", linkPort(from, to))
			}
			configs[from].Node.Peers = append(configs[from].Node.Peers, peer)
		}
	}
	return configs, nil
}

func proxyConfig() proxy.Config {
	config := proxy.Config{
		Format: proxy.Format, API: ":8474", Relay: true,
		Links: proxy.Pairs(size, func(from, to int) string { return fmt.Sprintf(":%d", linkPort(from, to)) }),
	}
	for i := range size {
		config.Receivers = append(config.Receivers, fmt.Sprintf("v%d:%d", i, peerPort))
	}
	return config
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func write[C node.File | proxy.Config](dir string, config C) error {
	text, err := json.MarshalIndent(config, "", "  ")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	path := filepath.Join(dir, configFile)
	if err := os.WriteFile(path+".new", text, 0o600); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}
