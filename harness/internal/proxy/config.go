// Package proxy is the network between validators: an embedded Toxiproxy with
// one proxy for each ordered pair, and an API that shapes and measures them.
//
// Editing a toxic chain can hang or lose bytes when the receiver is dead or
// paused. So each proxy gets one toxic before its first connection, and a fault
// changes only that toxic's settings.
package proxy

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/committee"
)

// Format is the version of the configuration file.
const Format = 1

const (
	maxJSON      = 4 << 20 // bytes in a configuration file or a request
	maxDelay     = 24 * time.Hour
	maxReceivers = 2 * committee.MaxSize // each validator may have a twin
)

// Config is the JSON file that `finwhale proxy --config` reads.
type Config struct {
	Format int    `json:"format"`
	Seed   uint64 `json:"seed"` // of the jitter
	API    string `json:"api"`  // host:port
	// Receivers holds the host:port on which each validator listens for peers.
	// With Relay it may be empty until Client.Route gives it.
	Receivers []string `json:"receivers"`
	// Relay is for receivers on other hosts, whose addresses can fall silent or change.
	Relay bool         `json:"relay,omitempty"`
	Links []LinkConfig `json:"links"`
}

// LinkConfig is the address that validator From dials to reach validator To.
type LinkConfig struct {
	From   int    `json:"from"`
	To     int    `json:"to"`
	Listen string `json:"listen"`
}

// Pairs returns a link for each ordered pair of n validators.
func Pairs(n int, listen func(from, to int) string) []LinkConfig {
	var links []LinkConfig
	for from := range n {
		for to := range n {
			if from != to {
				links = append(links, LinkConfig{From: from, To: to, Listen: listen(from, to)})
			}
		}
	}
	return links
}

// Load reads and checks a configuration file.
func Load(path string) (Config, error) {
	file, err := os.Open(path)
	if err != nil {
		return Config{}, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(history.Text(file), maxJSON+1))
	if err != nil {
		return Config{}, fmt.Errorf("%s: %w", path, err)
	}
	if len(data) > maxJSON {
		return Config{}, fmt.Errorf("%s: larger than the limit of %d bytes", path, maxJSON)
	}
	var config Config
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err = decoder.Decode(&config); err == nil {
		err = config.check()
	}
	if err != nil {
		return Config{}, fmt.Errorf("%s: %w", path, err)
	}
	return config, nil
}

func (c Config) check() error {
	n := len(c.Receivers)
	switch {
	case c.Format != Format:
		return fmt.Errorf("format is %d, and this build reads format %d", c.Format, Format)
	case c.API == "":
		return fmt.Errorf("api needs a host:port")
	case n > maxReceivers:
		return fmt.Errorf("%d receivers are more than the limit of %d", n, maxReceivers)
	}
	seen := map[nemesis.Link]bool{}
	for i, l := range c.Links {
		pair := nemesis.Link{From: l.From, To: l.To}
		switch {
		case l.From < 0 || l.From >= n || l.To < 0 || l.To >= n || l.From == l.To:
			return fmt.Errorf("links[%d]: from %d and to %d are not two of the %d receivers", i, l.From, l.To, n)
		case seen[pair]:
			return fmt.Errorf("links[%d]: a second link from %d to %d", i, l.From, l.To)
		case l.Listen == "":
			return fmt.Errorf("links[%d]: listen needs a host:port", i)
		}
		seen[pair] = true
	}
	return nil
}

func checkState(s nemesis.LinkState, receivers int) error {
	if s.Misrouted && s.LeadsTo != nemesis.Stranger && (s.LeadsTo < 0 || s.LeadsTo >= receivers) {
		return fmt.Errorf("link %s: there is no validator %d to lead to", name(s.Link), s.LeadsTo)
	}
	if min(s.Delay, s.Jitter) < 0 || max(s.Delay, s.Jitter) > maxDelay {
		return fmt.Errorf("link %s: delay and jitter must be from 0 to %v", name(s.Link), maxDelay)
	}
	if s.Bandwidth < 0 || s.Slice < 0 {
		return fmt.Errorf("link %s: bandwidth and slice must not be negative", name(s.Link))
	}
	return nil
}

// name is the link's name in the stock API.
func name(l nemesis.Link) string { return fmt.Sprintf("v%d-v%d", l.From, l.To) }
