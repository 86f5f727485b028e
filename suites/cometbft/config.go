package main

import (
	"crypto/ed25519"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"time"
)

// config is the part of a validator's configuration file that the adapter uses.
type config struct {
	Self  int    `json:"self"`
	Key   []byte `json:"key"`
	Peers []struct {
		PublicKey []byte `json:"public_key"`
		Address   string `json:"address"`
	} `json:"peers"`
	Listen   string        `json:"listen"`
	API      string        `json:"api"`
	Data     string        `json:"data"`
	Delta    time.Duration `json:"delta_ns"`
	MinRound time.Duration `json:"min_round_ns"`
}

func loadConfig(path string) (config, error) {
	var file struct {
		Node config `json:"node"`
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return config{}, err
	}
	if err = json.Unmarshal(data, &file); err == nil {
		err = file.Node.check()
	}
	if err != nil {
		return config{}, fmt.Errorf("%s: %w", path, err)
	}
	return file.Node, nil
}

func (c config) check() error {
	for i, peer := range c.Peers {
		if len(peer.PublicKey) != ed25519.PublicKeySize {
			return fmt.Errorf("peers[%d].public_key has %d bytes, not %d", i, len(peer.PublicKey), ed25519.PublicKeySize)
		}
	}
	switch {
	case c.Self < 0 || c.Self >= len(c.Peers):
		return fmt.Errorf("self is %d, and there are %d peers", c.Self, len(c.Peers))
	case len(c.Key) != ed25519.SeedSize:
		return fmt.Errorf("key has %d bytes, not %d", len(c.Key), ed25519.SeedSize)
	case c.Listen == "" || c.API == "" || c.Data == "" || c.Delta <= 0:
		return errors.New("listen, api, data and delta_ns are all required")
	}
	return nil
}
