package gate

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"al.essio.dev/pkg/shellescape"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/internal/evidence"
)

// maxMissingShards bounds how many missing shards of one search are listed.
const maxMissingShards = 16

// search identifies the shards that belong together.
type search struct {
	seed   uint64
	shards int
}

func (j *judge) judgeCampaigns() {
	searches := map[search]map[int]evidence.Campaign{}
	var coverage checker.Coverage
	for _, c := range j.found.Campaigns {
		j.judgeShard(c)
		coverage = coverage.Union(c.Coverage)
		key := search{c.Seed, c.Shards}
		if searches[key] == nil {
			searches[key] = map[int]evidence.Campaign{}
		}
		if other, repeated := searches[key][c.Shard]; !repeated || c.Done > other.Done {
			searches[key][c.Shard] = c
		}
	}

	// One seed gives the same runs however it is split, so it counts once.
	bySeed := map[uint64]int{}
	for _, key := range slices.SortedFunc(maps.Keys(searches), func(a, b search) int {
		return cmp.Or(cmp.Compare(a.seed, b.seed), cmp.Compare(a.shards, b.shards))
	}) {
		merged := j.merge(key, searches[key])
		bySeed[key.seed] = max(bySeed[key.seed], merged.Passed)
		j.note("explore: seed %d, %d of %d shards, %d runs, %d passed, %d slots committed, fingerprint %016x",
			key.seed, len(searches[key]), key.shards, merged.Done, merged.Passed, merged.Committed, uint64(merged.Fingerprint))
	}
	passed := 0
	for _, n := range bySeed {
		passed += n
	}

	want := j.policy.Explore
	// Some runs of a search are inconclusive, so ask for more than are missing.
	command := fmt.Sprintf("finwhale explore --runs %d --out %s", max(want.Runs*5/4, 10_000), j.out)
	if passed < want.Runs {
		j.missing("explore-runs", command, "%d explored runs passed; the policy asks for %d", passed, want.Runs)
	}
	required, _ := checker.CoverageOf(want.Coverage...) // the policy was validated
	if slices.Contains(want.Coverage, allPoints) {
		required = checker.AllCoverage()
	}
	if len(j.found.Campaigns) == 0 {
		if required.Len() > 0 {
			j.missing("coverage", command, "no campaign shows the %d coverage points that the policy asks for", required.Len())
		}
		return
	}
	j.note("coverage: %d of %d points", coverage.Len(), checker.AllCoverage().Len())
	for _, name := range required.Without(coverage).Names() {
		j.missing("coverage:"+name, command, "no explored run reached %s", name)
	}
}

func (j *judge) judgeShard(c evidence.Campaign) {
	id, command := fmt.Sprintf("explore:%d", c.Seed), "finwhale report "+shellescape.Quote(c.Dir)
	switch verdict, why := c.Verdict(); verdict {
	case checker.Fail:
		if len(c.Failures) > 0 {
			why += fmt.Sprintf("; run %d breaks %s", c.Failures[0].Run, c.Failures[0].Check)
		}
		j.failed(id, command, "%s: %s", c.Dir, why)
	case checker.Inconclusive:
		j.missing(id, j.shardCommand(c.Campaign, c.Shard), "%s is inconclusive: %s", c.Dir, why)
	}
}

// merge adds up the shards of a search, and refuses if they are not all of one whole.
func (j *judge) merge(key search, shards map[int]evidence.Campaign) (merged checker.Campaign) {
	indexes := slices.Sorted(maps.Keys(shards))
	first := shards[indexes[0]]
	id := fmt.Sprintf("shard:%d", key.seed)
	for _, i := range indexes {
		c := shards[i]
		if c.Runs != first.Runs {
			j.missing(id, j.shardCommand(first.Campaign, i), "%s and %s are shards of searches of different sizes", first.Dir, c.Dir)
		}
		merged.Merge(c.Campaign)
	}
	for i, listed := 0, 0; i < key.shards && listed < maxMissingShards; i++ {
		if _, ok := shards[i]; !ok {
			listed++
			j.missing(id, j.shardCommand(first.Campaign, i), "shard %d/%d of the search with seed %d is missing", i, key.shards, key.seed)
		}
	}
	return merged
}

// shardCommand runs shard i of the search that c is a shard of.
func (j *judge) shardCommand(c checker.Campaign, i int) string {
	size := fmt.Sprintf("--runs %d", c.Runs)
	if c.TimeBoxed {
		size = fmt.Sprintf("--time %.0fs", max(c.Seconds, 1))
	}
	return fmt.Sprintf("finwhale explore %s --seed %d --shard %d/%d --out %s", size, c.Seed, i, c.Shards, j.out)
}
