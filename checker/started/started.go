// Package started keeps the record of what was started in a folder of results.
// A line is added before the work begins, so the gate can miss a result that was
// deleted, overwritten or never written.
package started

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/finwhale-bft/finwhale/history"
)

// File is the name of the record. It lies beside the folders that it lists, and is
// hidden so that a shell's runs/* still gives only those.
const File = ".started.jsonl"

const (
	format = 1
	// maxLine bounds a line of the record, and maxLines their number.
	maxLine  = 64 << 10
	maxLines = 1_000_000
)

// Entry is one line of the record. It has either a Folder or a Suite.
type Entry struct {
	Format int       `json:"format"`
	Time   time.Time `json:"time"`
	// Folder is the name of a folder beside the record.
	Folder string `json:"folder,omitempty"`
	// Suite is the id that the report of a Ginkgo suite will carry.
	Suite string `json:"suite,omitempty"`
	// Pruned withdraws the latest entry of Folder.
	Pruned bool `json:"pruned,omitempty"`
}

// Record notes that the folder dir is about to receive a result.
func Record(dir string) error { return addFolder(dir, Entry{}) }

// RecordSuite notes in dir that a suite began, and will write a report with this id.
func RecordSuite(dir, id string) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	return add(dir, Entry{Suite: id}, os.O_CREATE)
}

// Pruned notes that the result in dir was removed on purpose. It does
// nothing where there is no record.
func Pruned(dir string) error {
	if err := addFolder(dir, Entry{Pruned: true}); !errors.Is(err, os.ErrNotExist) {
		return err
	}
	return nil
}

func addFolder(dir string, e Entry) error {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return err
	}
	e.Folder = filepath.Base(dir)
	if e.Pruned {
		return add(filepath.Dir(dir), e, 0)
	}
	return add(filepath.Dir(dir), e, os.O_CREATE)
}

// add appends the line in one write, so that the lines of parallel runs stay whole.
func add(dir string, e Entry, create int) error {
	e.Format, e.Time = format, time.Now().UTC()
	line, err := json.Marshal(e)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(filepath.Join(dir, File), os.O_WRONLY|os.O_APPEND|create, 0o644)
	if err != nil {
		return err
	}
	_, err = file.Write(append(line, '\n'))
	return errors.Join(err, file.Close())
}

// Read returns, oldest first, what was started in dir and not pruned since. A
// folder is listed twice if it was removed by other means and its name used again.
func Read(dir string) ([]Entry, error) {
	path := filepath.Join(dir, File)
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()

	var entries []Entry
	places := map[string][]int{} // of each folder's entries
	lines := bufio.NewScanner(history.Text(file))
	lines.Buffer(nil, maxLine)
	number := 1
	for ; lines.Scan(); number++ {
		if number > maxLines {
			return nil, fmt.Errorf("%s: longer than the limit of %d lines", path, maxLines)
		}
		if len(bytes.TrimSpace(lines.Bytes())) == 0 {
			continue
		}
		e, err := parse(lines.Bytes())
		if err != nil {
			return nil, fmt.Errorf("%s: line %d: %w", path, number, err)
		}
		switch earlier := places[e.Folder]; {
		case !e.Pruned:
			places[e.Folder] = append(earlier, len(entries))
			entries = append(entries, e)
		case len(earlier) > 0:
			latest := len(earlier) - 1
			entries[earlier[latest]].Pruned = true
			places[e.Folder] = earlier[:latest]
		}
	}
	if err := lines.Err(); err != nil {
		return nil, fmt.Errorf("%s: line %d: %w", path, number, err)
	}
	return slices.DeleteFunc(entries, func(e Entry) bool { return e.Pruned }), nil
}

func parse(line []byte) (Entry, error) {
	var e Entry
	if err := json.Unmarshal(line, &e); err != nil {
		return e, err
	}
	isSuite := e.Suite != "" && e.Folder == "" && !e.Pruned
	isFolder := e.Suite == "" && filepath.IsLocal(e.Folder) && e.Folder == filepath.Base(e.Folder)
	switch {
	case e.Format != format:
		return e, fmt.Errorf("format %d is not supported; this build reads format %d", e.Format, format)
	case !isSuite && !isFolder:
		return e, errors.New("it must name either a suite or a folder beside the record")
	}
	return e, nil
}
