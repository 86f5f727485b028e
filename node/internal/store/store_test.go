package store

import (
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/node/core"
	"github.com/finwhale-bft/finwhale/node/memstore"
)

var writeFixture = flag.Bool("write-fixture", false, "write the fixture of the present format, if there is none")

var (
	four  = committee.Committee{F: 1, P: 1, Protocol: committee.FinWhale}
	owner = Identity{Format: Format, Committee: "c0ffee", Validator: 2}
)

type noKey struct{}

func (noKey) Sign(block.Digest) (signature [block.SignatureSize]byte) { return signature }

const steps = 12

// sample returns writes that use every table.
func sample() (all []core.Writes) {
	previous, state := core.Genesis(four), core.State{Delivered: make([]uint64, 4)}
	for round := 1; round <= steps; round++ {
		var w core.Writes
		for author := range 5 { // the fifth is a second version
			d := block.Draft{Author: author % 4, Round: round}
			for _, parent := range previous[:4] {
				d.Parents = append(d.Parents, parent.Ref)
			}
			for i := range 3 {
				d.Txs = append(d.Txs, block.Tx{ID: uint64(i), Payload: fmt.Append(nil, round, author, i)})
			}
			w.Blocks = append(w.Blocks, block.Sign(d, noKey{}))
		}
		id, ordered := uint64(round), w.Blocks[round%4].Ref
		w.Ordered = []block.Ref{ordered}
		w.Log = []core.Segment{{Index: state.LogLength, Block: ordered, Skipped: []int{round % 3}}}
		w.Submitted = []block.Tx{{ID: id, Payload: fmt.Append(nil, "message ", id)}}
		w.Receipts = []core.Receipt{{Key: fmt.Sprint("key ", id), ID: id, Hash: ordered.Digest}}
		w.Strays = []core.Stray{{Author: round % 4, ID: id}}
		state = core.State{
			Slots: round, LogLength: state.LogLength + 2, Submitted: id, Proposed: id / 2,
			Delivered: []uint64{id, 0, 3, math.MaxUint64}, Straying: committee.SetOf(1, 3),
		}
		w.State, w.Sync = new(state), true
		all, previous = append(all, w), w.Blocks
	}
	return all
}

type archive interface {
	core.Archive
	Entries(uint64, func(uint64, int, block.Tx))
}

// dump asks an archive every kind of question, about things present and absent.
func dump(a archive) (answers []string) {
	add := func(format string, args ...any) { answers = append(answers, fmt.Sprintf(format, args...)) }
	add("%+v %v", a.State(), a.Pending())
	for author := range 4 {
		latest, found := a.Latest(author)
		add("%v %v %v", latest, found, a.Refs(author, 5, 3))
		for _, ref := range append(a.Refs(author, 0, math.MaxInt), block.Ref{Author: author, Round: 3}) {
			vote, stored := a.Vote(ref)
			receipt, found := a.Receipt(fmt.Sprint("key ", ref.Round+author))
			add("%v %v %v %v %v %v", vote, stored, a.Ordered(ref), receipt, found, a.HasStray(core.Stray{Author: author, ID: uint64(ref.Round)}))
			if b := a.Block(ref); b != nil {
				add("%x", b.Bytes())
			}
		}
	}
	for from := range a.State().LogLength {
		a.Entries(from, func(index uint64, author int, tx block.Tx) {
			if index == from {
				add("%d %d %v", index, author, tx)
			}
		})
	}
	return answers
}

func fill(t *testing.T, dir string) {
	s, err := Open(dir, four, owner, Disk{})
	if err != nil {
		t.Fatal(err)
	}
	for i, w := range sample() {
		s.Apply(&w, Outbox{Offset: int64(i), Lines: []byte("line\n")})
	}
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}
}

func wantSample(t *testing.T, dir string) {
	s, err := Open(dir, four, owner, Disk{})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	model := memstore.New(four)
	for _, w := range sample() {
		model.Apply(&w)
	}
	if got, want := dump(s), dump(model); !reflect.DeepEqual(got, want) {
		t.Errorf("the store answers\n%s\nand the model\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
	if last := s.LastOutbox(); last.Offset != steps-1 || string(last.Lines) != "line\n" {
		t.Errorf("the last outbox is %+v", last)
	}
}

// The simulator's findings carry over only if its disk answers as the real one does.
func TestReopenedStoreAnswersLikeTheModel(t *testing.T) {
	dir := t.TempDir()
	fill(t, dir)
	wantSample(t, dir)
	wantSample(t, dir) // now from tables, not from the write-ahead log
}

func TestEveryReleasedFormatOpensWhole(t *testing.T) {
	if fixture := fmt.Sprint("testdata/format-", Format); *writeFixture {
		if _, err := os.Stat(fixture); err != nil {
			fill(t, fixture)
		}
	}
	for format := 1; format <= Format; format++ {
		dir := t.TempDir()
		if err := os.CopyFS(dir, os.DirFS(fmt.Sprint("testdata/format-", format))); err != nil {
			t.Fatal(err)
		}
		wantSample(t, dir)
	}
}

func TestForeignOrDamagedFolderIsRefused(t *testing.T) {
	write := func(name, text string) func(string) error {
		return func(dir string) error { return os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644) }
	}
	flip := func(pattern string, fromEnd int) func(string) error {
		return func(dir string) error {
			files, _ := filepath.Glob(filepath.Join(dir, databaseName, pattern))
			data, err := os.ReadFile(files[len(files)-1])
			if err != nil {
				return err
			}
			data[len(data)-fromEnd] ^= 0xff
			return os.WriteFile(files[len(files)-1], data, 0o644)
		}
	}
	for want, damage := range map[string]func(dir string) error{
		"another committee":      write(identityName, `{"format":1,"committee":"beef","validator":2}`),
		"belongs to validator 1": write(identityName, `{"format":1,"committee":"c0ffee","validator":1}`),
		"it has format 99":       write(identityName, `{"format":99}`),
		"json is corrupt":        write(identityName, `{"for`),
		"json is missing":        func(dir string) error { return os.Remove(filepath.Join(dir, identityName)) },
		"head is corrupt":        write(headName, "twelve bytes"),
		"ends at write 0":        func(dir string) error { return os.RemoveAll(filepath.Join(dir, databaseName)) },
		"ends at write 11":       flip("*.log", 200), // in the last record, where it looks like a torn write
		"corrupt":                flip("*.log", 9000),
	} {
		dir := t.TempDir()
		fill(t, dir)
		if err := damage(dir); err != nil {
			t.Fatal(err)
		}
		if _, err := Open(dir, four, owner, Disk{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestDamagedTableStopsTheReaderForGood(t *testing.T) {
	dir := t.TempDir()
	fill(t, dir)
	wantSample(t, dir)
	tables, _ := filepath.Glob(filepath.Join(dir, databaseName, "*.sst"))
	data, err := os.ReadFile(tables[0])
	if err != nil {
		t.Fatal(err)
	}
	data[len(data)/2] ^= 1
	if err := os.WriteFile(tables[0], data, 0o644); err != nil {
		t.Fatal(err)
	}
	s, err := Open(dir, four, owner, Disk{})
	if err == nil {
		returned := make(chan []string)
		go func() { returned <- dump(s) }()
		select {
		case err = <-s.Failed():
		case <-returned:
		}
	}
	if err == nil || !strings.Contains(err.Error(), "checksum") {
		t.Errorf("got %v", err)
	}
}
