package node

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/finwhale-bft/finwhale/history"
)

// ConfigFormat is the version of the configuration file.
const ConfigFormat = 1

// maxFileSize is the size limit of a configuration file.
const maxFileSize = 16 << 20

// ErrConfig marks a configuration file that is missing or wrong.
var ErrConfig = errors.New("bad configuration")

// File is the JSON file that `finwhale node --config` reads.
type File struct {
	Format int    `json:"format"`
	Node   Config `json:"node"`
	// Chaos is for a harness, which makes Hooks from it. The validator never reads it.
	Chaos json.RawMessage `json:"chaos,omitempty"`
	// Path is where Load found the file.
	Path string `json:"-"`
}

// Load reads and checks a configuration file. Its errors are ErrConfig.
func Load(path string) (File, error) {
	in, err := os.Open(path)
	if err != nil {
		return File{}, fmt.Errorf("%w: %w", ErrConfig, err)
	}
	defer in.Close()
	file, err := decodeFile(in)
	if err != nil {
		return File{}, fmt.Errorf("%w: %s: %w", ErrConfig, path, err)
	}
	file.Path = path
	return file, nil
}

func decodeFile(in io.Reader) (file File, err error) {
	text, err := io.ReadAll(io.LimitReader(history.Text(in), maxFileSize+1))
	if err != nil {
		return file, err
	}
	if len(text) > maxFileSize {
		return file, fmt.Errorf("it is over the limit of %d bytes", maxFileSize)
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&file); err != nil {
		return file, fmt.Errorf("%snot a configuration in JSON: %w", placeOf(err, text), err)
	}
	if file.Format != ConfigFormat {
		return file, fmt.Errorf("it has format %d, and this build reads format %d", file.Format, ConfigFormat)
	}
	_, _, err = file.Node.Keyring()
	return file, err
}

// placeOf returns "line N: " for an error in text whose place is known.
func placeOf(err error, text []byte) string {
	var offset int64
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		offset = syntax.Offset
	} else if wrongType, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		offset = wrongType.Offset
	} else {
		return ""
	}
	return fmt.Sprintf("line %d: ", 1+bytes.Count(text[:min(offset, int64(len(text)))], []byte("\n")))
}
