package checker

import (
	"cmp"
	"slices"
	"sort"
	"time"
)

type span struct{ from, to time.Duration }

// outages are the times during which some honest validator could not run: the
// host stalled it, or it was down. No bound on time holds across one.
type outages []span

func (o *outages) add(from, to time.Duration) { *o = append(*o, span{from, to + 1}) }

// merge sorts the spans and joins those that overlap. It must precede within.
func (o *outages) merge() {
	slices.SortFunc(*o, func(a, b span) int { return cmp.Compare(a.from, b.from) })
	merged := (*o)[:0]
	for _, s := range *o {
		if last := len(merged) - 1; last >= 0 && s.from <= merged[last].to {
			merged[last].to = max(merged[last].to, s.to)
		} else {
			merged = append(merged, s)
		}
	}
	*o = merged
}

// within returns how much of the time from from to to, both included, was outage.
func (o outages) within(from, to time.Duration) (total time.Duration) {
	for i := sort.Search(len(o), func(i int) bool { return o[i].to > from }); i < len(o) && o[i].from <= to; i++ {
		total += min(o[i].to, to+1) - max(o[i].from, from)
	}
	return total
}
