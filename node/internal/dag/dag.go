// Package dag holds a validator's accepted blocks: a window of recent rounds in
// memory, and all older ones in an archive.
package dag

import (
	"cmp"
	"iter"
	"sync"

	"github.com/finwhale-bft/finwhale/node/block"
	"github.com/finwhale-bft/finwhale/node/committee"
)

// Archive is the blocks that earlier steps wrote.
type Archive interface {
	// Block returns nil for a block that is not stored.
	Block(ref block.Ref) *block.Block
	// Vote returns a stored block's vote without reading its payload.
	Vote(ref block.Ref) (vote block.Digest, stored bool)
	Ordered(ref block.Ref) bool
	// Refs returns up to limit of author's blocks from round up, by round and digest.
	Refs(author, round, limit int) []block.Ref
}

// maxResident is the size up to which a further version stays whole in memory.
const maxResident = 1 << 10

// DAG is closed under parents: a block is added only after all of them.
type DAG struct {
	committee committee.Committee
	archive   Archive
	floor     int // the round of rounds[0]
	rounds    []round
	latest    []block.Ref
	visit     uint64
	// rivals is this step's large further versions of an author's round. Once they are
	// stored, only their headers stay in memory.
	rivals   []*Vertex
	recalled recalled
	ordering ordering

	// Until the step's writes are stored, the archive does not have these facts
	// about blocks below the floor.
	late         map[block.Ref]*Vertex
	lateVersions map[block.Ref][]*Vertex // by round and author alone
	lateOrdered  map[block.Ref]bool
}

type round struct {
	authors  committee.Set
	vertices []*Vertex // in order of arrival
	first    []*Vertex // by author
	// further has the versions after each author's first, and last the latest of them by author.
	further map[block.Digest]*Vertex
	last    map[int]*Vertex
}

func newRound(n int) round {
	space := make([]*Vertex, 2*n)
	return round{first: space[:n:n], vertices: space[n:n]}
}

func (r *round) add(v *Vertex) {
	r.authors.Add(v.Author)
	r.vertices = append(r.vertices, v)
	first := r.first[v.Author]
	if first == nil {
		r.first[v.Author] = v
		return
	}
	if r.further == nil {
		r.further, r.last = map[block.Digest]*Vertex{}, map[int]*Vertex{}
	}
	previous := cmp.Or(r.last[v.Author], first)
	previous.rival, r.last[v.Author] = v, v
	r.further[v.Digest] = v
}

var genesis = sync.OnceValue(func() []*block.Block {
	blocks := make([]*block.Block, committee.MaxSize)
	for author := range blocks {
		blocks[author] = block.Genesis(author)
	}
	return blocks
})

// Genesis returns the blocks of round 0.
func Genesis(c committee.Committee) []*block.Block { return genesis()[:c.Size():c.Size()] }

// New returns a DAG with an empty window that starts at floor. Its latest blocks
// are the given ones, by author.
func New(c committee.Committee, archive Archive, floor int, latest []block.Ref) *DAG {
	d := &DAG{committee: c, archive: archive, floor: floor, latest: latest, rounds: make([]round, 0, 16)}
	if floor == 0 {
		for _, b := range Genesis(c) {
			d.Add(&Vertex{Block: b, From: Nobody, Known: ^committee.Set(0), ordered: true})
		}
	}
	return d
}

// Floor is the lowest round in memory.
func (d *DAG) Floor() int { return d.floor }

// Highest is the highest round that has a block.
func (d *DAG) Highest() int { return d.floor + len(d.rounds) - 1 }

// Latest returns a block of the highest round that author has reached.
func (d *DAG) Latest(author int) block.Ref { return d.latest[author] }

func (d *DAG) round(r int) *round {
	if i := r - d.floor; i >= 0 && i < len(d.rounds) {
		return &d.rounds[i]
	}
	return d.recalled.round(r)
}

// Round returns the vertices of a round in the window, in order of arrival.
func (d *DAG) Round(r int) []*Vertex {
	if round := d.round(r); round != nil {
		return round.vertices
	}
	return nil
}

// Authors returns who has a block in a round of the window.
func (d *DAG) Authors(r int) committee.Set {
	if round := d.round(r); round != nil {
		return round.authors
	}
	return 0
}

// Versions yields author's blocks of a round in the window, in order of arrival.
func (d *DAG) Versions(r, author int) iter.Seq[*Vertex] {
	return func(yield func(*Vertex) bool) {
		for v := d.first(r, author); v != nil && yield(v); v = v.rival {
		}
	}
}

// LateVersions counts author's blocks of a round below the window that this step
// has accepted.
func (d *DAG) LateVersions(r, author int) int {
	return len(d.lateVersions[block.Ref{Round: r, Author: author}])
}

func (d *DAG) first(r, author int) *Vertex {
	if round := d.round(r); round != nil && author < len(round.first) {
		return round.first[author]
	}
	return nil
}

// Vertex returns the vertex of ref if it is in memory.
func (d *DAG) Vertex(ref *block.Ref) *Vertex {
	if ref.Round < d.floor {
		return d.late[*ref]
	}
	i := ref.Round - d.floor
	if i >= len(d.rounds) || ref.Author >= len(d.latest) {
		return nil
	}
	round := &d.rounds[i]
	v := round.first[ref.Author]
	if v == nil || v.Digest == ref.Digest {
		return v
	}
	if v = round.further[ref.Digest]; v != nil && v.Author == ref.Author {
		return v
	}
	return nil
}

// Block returns the block of ref, from memory or the archive, or nil.
func (d *DAG) Block(ref block.Ref) *block.Block {
	if v := d.Vertex(&ref); v != nil {
		return d.Whole(v)
	}
	if ref.Round >= d.floor {
		return nil
	}
	return d.archive.Block(ref)
}

// Whole returns v's block with its messages, which may be only in the archive.
func (d *DAG) Whole(v *Vertex) *block.Block {
	if v.Bytes() == nil {
		return d.archive.Block(v.Ref)
	}
	return v.Block
}

// Has reports whether the block of ref was accepted.
func (d *DAG) Has(ref *block.Ref) bool {
	if d.Vertex(ref) != nil {
		return true
	}
	_, stored := d.archived(ref)
	return stored
}

func (d *DAG) archived(ref *block.Ref) (vote block.Digest, stored bool) {
	switch {
	case ref.Round >= d.floor || ref.Author >= len(d.latest) || ref.Round > d.latest[ref.Author].Round:
		return vote, false
	case ref.Round == 0:
		return vote, *ref == genesis()[ref.Author].Ref
	}
	return d.archive.Vote(*ref)
}

// Link makes the vertex of b, or lists the parents that the DAG lacks.
func (d *DAG) Link(b *block.Block) (v *Vertex, missing []block.Ref) {
	v = &Vertex{Block: b, Vote: b.Vote(d.committee), From: Nobody}
	v.Tally = v.space[:0]
	for i := range b.Parents {
		ref := &b.Parents[i]
		var vote block.Digest
		if parent := d.Vertex(ref); parent != nil {
			vote = parent.Vote
		} else if old, stored := d.archived(ref); stored {
			vote = old
		} else {
			missing = append(missing, *ref)
		}
		if ref.Round == b.Round-1 && vote != (block.Digest{}) {
			v.Tally = v.Tally.add(vote)
		}
	}
	if missing != nil {
		return nil, missing
	}
	return v, nil
}

// Add accepts a vertex that Link made.
func (d *DAG) Add(v *Vertex) {
	if v.Round > d.latest[v.Author].Round {
		d.latest[v.Author] = v.Ref
	}
	if v.Round < d.floor {
		if d.late == nil {
			d.late, d.lateVersions = map[block.Ref]*Vertex{}, map[block.Ref][]*Vertex{}
		}
		place := block.Ref{Round: v.Round, Author: v.Author}
		d.late[v.Ref], d.lateVersions[place] = v, append(d.lateVersions[place], v)
		if round := d.round(v.Round); round != nil {
			round.add(v)
		}
		return
	}
	for v.Round > d.Highest() {
		d.rounds = append(d.rounds, newRound(d.committee.Size()))
	}
	round := d.round(v.Round)
	if round.authors.Has(v.Author) && len(v.Txs) > 0 && len(v.Bytes()) > maxResident {
		d.rivals = append(d.rivals, v)
	}
	round.add(v)
}

// Restore puts a stored block back in the window, after its parents. It reports
// false if the archive lacks one of them.
func (d *DAG) Restore(b *block.Block) bool {
	v, _ := d.Link(b)
	if v != nil {
		v.Known, v.ordered = ^committee.Set(0), d.archive.Ordered(b.Ref)
		d.Add(v)
	}
	return v != nil
}

// ShedRivals keeps only the headers of the large versions after each author's first
// of a round. Call it only when they are in the archive.
func (d *DAG) ShedRivals() {
	for _, v := range d.rivals {
		v.Block = v.Header()
	}
	d.rivals = nil
}

// Evict drops the rounds below floor from memory. Call it only when every write
// so far is in the archive.
func (d *DAG) Evict(floor int) {
	d.late, d.lateVersions, d.recalled = nil, nil, recalled{}
	d.ShedRivals()
	if d.Ordering() {
		return // it has marked blocks that the archive does not know as ordered yet
	}
	d.lateOrdered = nil
	if drop := floor - d.floor; drop > 0 {
		clear(d.rounds[:drop])
		d.rounds, d.floor = d.rounds[drop:], floor
	}
}
