package byzantine

import (
	"slices"

	"github.com/finwhale-bft/finwhale/node/block"
)

// Past either limit, the blocks that were hidden first are forgotten.
const (
	maxHidden      = 1 << 16
	maxHiddenBytes = 64 << 20
)

// hiddenBlocks is the blocks that a behavior keeps outside its DAG.
type hiddenBlocks struct {
	byRef map[block.Ref]*block.Block
	order []block.Ref // as they were hidden; some may have been taken since
	bytes int
}

// Hide keeps b outside the DAG, where the honest core neither cites nor relays
// it, and where any number of versions fit. A peer that fetches it gets it. It
// joins the DAG once a block arrives that cites it.
func (v *Validator) Hide(b *block.Block) { v.hidden.add(b) }

// held returns a block of the DAG or a hidden one, or nil.
func (v *Validator) held(ref block.Ref) *block.Block {
	if b := v.hidden.byRef[ref]; b != nil {
		return b
	}
	return v.Block(ref)
}

func (h *hiddenBlocks) has(ref block.Ref) bool { return h.byRef[ref] != nil }

func (h *hiddenBlocks) add(b *block.Block) {
	if h.has(b.Ref) {
		return
	}
	if h.byRef == nil {
		h.byRef = map[block.Ref]*block.Block{}
	}
	h.byRef[b.Ref], h.order = b, append(h.order, b.Ref)
	h.bytes += len(b.Bytes())
	for len(h.order) > maxHidden || h.bytes > maxHiddenBytes {
		h.take(h.order[0])
		h.order = h.order[1:]
	}
}

// take removes and returns a hidden block, or returns nil.
func (h *hiddenBlocks) take(ref block.Ref) *block.Block {
	b := h.byRef[ref]
	if b != nil {
		delete(h.byRef, ref)
		h.bytes -= len(b.Bytes())
	}
	return b
}

// takeAncestors removes the hidden ancestors of blocks, and returns them parents first.
func (h *hiddenBlocks) takeAncestors(blocks []*block.Block) []*block.Block {
	if len(h.byRef) == 0 {
		return nil
	}
	var ancestors []*block.Block
	takeParents := func(child *block.Block) {
		for _, ref := range child.Parents {
			if parent := h.take(ref); parent != nil {
				ancestors = append(ancestors, parent)
			}
		}
	}
	for _, b := range blocks {
		takeParents(b)
	}
	for i := 0; i < len(ancestors); i++ {
		takeParents(ancestors[i])
	}
	slices.SortFunc(ancestors, parentsFirst)
	return ancestors
}

func parentsFirst(a, b *block.Block) int { return block.Compare(a.Ref, b.Ref) }
