package result

import (
	"encoding/json"
	"fmt"
	"io"
	"os"

	"github.com/finwhale-bft/finwhale/history"
)

// Format is the version of result.json, campaign.json and mutants.json.
const Format = 1

// maxFile bounds the size of those files.
const maxFile = 64 << 20

// writeJSON replaces the file in one step, so that no reader sees half of it.
func writeJSON[T Run | Campaign | Mutants](path string, v *T) error {
	data, err := json.MarshalIndent(v, "", "  ")
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if err := os.WriteFile(path+".tmp", append(data, '\n'), 0o644); err != nil {
		return err
	}
	return os.Rename(path+".tmp", path)
}

func readJSON[T Run | Campaign | Mutants](path string, v *T) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(history.Text(file), maxFile+1))
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if len(data) > maxFile {
		return fmt.Errorf("%s: larger than the limit of %d MiB", path, maxFile>>20)
	}
	var version struct{ Format int }
	if err := json.Unmarshal(data, &version); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if version.Format != Format {
		return fmt.Errorf("%s: format %d is not supported; this build reads format %d", path, version.Format, Format)
	}
	if err := json.Unmarshal(data, v); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}
