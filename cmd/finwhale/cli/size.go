package cli

import (
	"errors"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/finwhale-bft/finwhale/history"
)

// addMaxSizeFlag adds --max-size, the limit on the histories that a command reads.
func addMaxSizeFlag(cmd *cobra.Command, bytes *int64) {
	*bytes = history.DefaultMaxSize
	cmd.Flags().Var((*byteSize)(bytes), "max-size", "largest history, once decompressed")
}

// byteSize is a flag's value such as 512MiB or 8GiB.
type byteSize int64

func (*byteSize) Type() string { return "size" }

func (s *byteSize) String() string {
	if *s%(1<<30) == 0 {
		return strconv.FormatInt(int64(*s>>30), 10) + "GiB"
	}
	return strconv.FormatInt(int64(*s>>20), 10) + "MiB"
}

func (s *byteSize) Set(text string) error {
	for unit, shift := range map[string]int{"MiB": 20, "GiB": 30} {
		if digits, ok := strings.CutSuffix(text, unit); ok {
			if n, err := strconv.ParseUint(strings.TrimSpace(digits), 10, 32); err == nil && n > 0 {
				*s = byteSize(n << shift)
				return nil
			}
		}
	}
	return errors.New("give a whole number and a unit, such as 512MiB or 8GiB")
}
