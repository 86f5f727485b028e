package store

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Format is the version of the data folder.
const Format = 1

const (
	identityName = "identity.json"
	headName     = "head"
	databaseName = "db"
)

// Identity says whose data a folder holds.
type Identity struct {
	Format    int    `json:"format"`
	Committee string `json:"committee"`
	Validator int    `json:"validator"`
}

// claim marks an unused folder as owner's, and refuses anyone else's.
func claim(dir string, owner Identity) error {
	path := filepath.Join(dir, identityName)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		if _, err := os.Stat(filepath.Join(dir, databaseName)); err == nil {
			return fmt.Errorf("%s is missing, so the data may be another validator's", identityName)
		}
		return writeIdentity(path, owner)
	}
	if err != nil {
		return err
	}
	var found Identity
	switch err := json.Unmarshal(text, &found); {
	case err != nil:
		return fmt.Errorf("%s is corrupt: %w", identityName, err)
	case found.Format != Format:
		return fmt.Errorf("it has format %d, and this build reads format %d", found.Format, Format)
	case found.Committee != owner.Committee:
		return fmt.Errorf("it belongs to another committee (%.16q, not %.16q)", found.Committee, owner.Committee)
	case found.Validator != owner.Validator:
		return fmt.Errorf("it belongs to validator %d, not %d", found.Validator, owner.Validator)
	}
	return nil
}

func writeIdentity(path string, owner Identity) error {
	text, err := json.Marshal(owner)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	file, err := os.Create(path + ".new")
	if err != nil {
		return err
	}
	_, err = file.Write(append(text, '\n'))
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	// Pebble syncs this folder when it creates its own inside.
	return os.Rename(file.Name(), path)
}

// head is a file that holds the number of the last synced write. Damage near the
// end of the write-ahead log looks like a torn write, which Pebble drops without
// a word; the head shows that it was more. It is written after each sync and is
// never synced itself, so it can lag but never lead.
type head struct{ file *os.File }

func openHead(dir string, sequence uint64) (*head, error) {
	file, err := os.OpenFile(filepath.Join(dir, headName), os.O_RDWR|os.O_CREATE, 0o644)
	if err != nil {
		return nil, err
	}
	var record [12]byte
	if _, err = io.ReadFull(file, record[:]); err != nil || record == [12]byte{} {
		return &head{file}, nil //nolint:nilerr // a crash may leave it empty, and then it proves nothing
	}
	synced := binary.BigEndian.Uint64(record[:])
	switch {
	case record != headRecord(synced):
		err = fmt.Errorf("%s is corrupt", headName)
	case synced > sequence:
		err = fmt.Errorf("the database is corrupt: it ends at write %d, but write %d was synced", sequence, synced)
	default:
		return &head{file}, nil
	}
	return nil, errors.Join(err, file.Close())
}

func (h *head) set(sequence uint64) error {
	record := headRecord(sequence)
	_, err := h.file.WriteAt(record[:], 0)
	return err
}

func headRecord(sequence uint64) (record [12]byte) {
	binary.BigEndian.PutUint64(record[:], sequence)
	binary.BigEndian.PutUint32(record[8:], crc32.ChecksumIEEE(record[:8]))
	return record
}
