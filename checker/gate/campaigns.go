package gate

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/checker/internal/evidence"
)

// maxMissingShards bounds how many missing shards of one search are listed.
const maxMissingShards = 16

// firstPoints is the number of coverage points that a build knew if its campaigns
// name no harness. Points are only ever added at the end.
const firstPoints = 57

// search identifies the shards that belong together.
type search struct {
	seed     uint64
	shards   int
	backend  string
	blackBox bool
	// aim names the scenarios that it searched around and the figure that it
	// maximized. It is empty for the general search.
	aim string
}

func searchOf(c checker.Campaign) search {
	aim := strings.TrimSpace(strings.Join(c.Scenarios, " ") + " " + c.Maximize)
	return search{c.Seed, c.Shards, cmp.Or(c.Backend, "sim"), c.BlackBox, aim}
}

func compareSearches(a, b search) int {
	return cmp.Or(cmp.Compare(a.seed, b.seed), cmp.Compare(a.shards, b.shards), cmp.Compare(a.String(), b.String()))
}

func (s search) String() string {
	text := fmt.Sprintf("seed %d", s.seed)
	if s.backend != "sim" {
		text += " on " + s.backend
	}
	if s.blackBox {
		text += ", black box"
	}
	if s.aim != "" {
		text += ", aimed at " + s.aim
	}
	return text
}

// completes reports whether whole made every run that cut, an interrupted shard with
// no finding, was to make. That is so when an evicted pod is run again.
func completes(whole, cut checker.Campaign) bool {
	if !cut.Interrupted || cut.Failed+cut.Errors+len(cut.Failures) > 0 || cut.TimeBoxed || searchOf(cut).backend != "sim" {
		return false
	}
	verdict, _ := whole.Verdict()
	return verdict == checker.Pass && searchOf(whole) == searchOf(cut) && whole.Shard == cut.Shard && whole.Runs == cut.Runs
}

func (j *judge) judgeCampaigns() {
	searches := map[search]map[int]evidence.Campaign{}
	for _, c := range j.found.Campaigns {
		if !slices.ContainsFunc(j.found.Campaigns, func(other evidence.Campaign) bool { return completes(other.Campaign, c.Campaign) }) {
			j.judgeShard(c)
		}
		key := searchOf(c.Campaign)
		if searches[key] == nil {
			searches[key] = map[int]evidence.Campaign{}
		}
		if other, repeated := searches[key][c.Shard]; !repeated || c.Done > other.Done {
			searches[key][c.Shard] = c
		}
	}

	// One seed gives the same runs however it is split, so it counts once.
	simulated, real := map[uint64]int{}, map[uint64]int{}
	for _, key := range slices.SortedFunc(maps.Keys(searches), compareSearches) {
		merged := j.merge(key, searches[key])
		j.note("explore: %v, %d of %d shards, %d runs, %d passed, %d slots committed, fingerprint %016x",
			key, len(searches[key]), key.shards, merged.Done, merged.Passed, merged.Committed, uint64(merged.Fingerprint))
		switch {
		case key.aim != "", key.blackBox && !j.policy.Explore.BlackBox:
		case key.backend == "sim":
			simulated[key.seed] = max(simulated[key.seed], merged.Passed)
		default:
			real[key.seed] = max(real[key.seed], merged.Passed)
		}
	}

	// Some runs of a search are inconclusive, so the commands ask for more than are missing.
	want := j.policy.Explore
	simulate := j.exploreCommand(checker.Campaign{Runs: max(want.Runs*5/4, 10_000)})
	if passed := sum(simulated); passed < want.Runs {
		j.missing("explore-runs", simulate, "%d explored runs passed; the policy asks for %d", passed, want.Runs)
	}
	if passed := sum(real); passed < want.RealRuns {
		command := j.exploreCommand(checker.Campaign{Runs: want.RealRuns * 2, Backend: "local", BlackBox: want.BlackBox})
		j.missing("explore-real-runs", command, "%d explored runs passed on real processes; the policy asks for %d", passed, want.RealRuns)
	}
	j.judgeCoverage(simulate)
}

func sum(bySeed map[uint64]int) (total int) {
	for _, n := range bySeed {
		total += n
	}
	return total
}

func (j *judge) judgeCoverage(command string) {
	var reached checker.Coverage
	known := checker.AllCoverage()
	for _, c := range j.found.Campaigns {
		reached = reached.Union(c.Coverage)
	}
	namesHarness := func(c evidence.Campaign) bool { return c.Harness != "" }
	if len(j.found.Campaigns) > 0 && !slices.ContainsFunc(j.found.Campaigns, namesHarness) {
		known, _ = checker.CoverageOf(known.Names()[:firstPoints]...) // its own names
	}

	required := known
	if names := j.policy.Explore.Coverage; !slices.Contains(names, allPoints) {
		required, _ = checker.CoverageOf(names...) // the policy was validated
	}
	if len(j.found.Campaigns) == 0 {
		if required.Len() > 0 {
			j.missing("coverage", command, "no campaign shows the %d coverage points that the policy asks for", required.Len())
		}
		return
	}
	j.note("coverage: %d of %d points", reached.Len(), known.Union(reached).Len())
	for _, name := range required.Without(reached).Names() {
		j.missing("coverage:"+name, command, "no explored run reached %s", name)
	}
}

func (j *judge) judgeShard(c evidence.Campaign) {
	id := fmt.Sprintf("explore:%d", c.Seed)
	switch verdict, why := c.Verdict(); verdict {
	case checker.Fail:
		if len(c.Failures) > 0 {
			why += fmt.Sprintf("; run %d breaks %s", c.Failures[0].Run, c.Failures[0].Check)
		}
		j.failed(id, reportCommand(c.Dir), "%s: %s", c.Dir, why)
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
			j.missing(id, j.shardCommand(first.Campaign, i), "shard %d/%d of the search with %v is missing", i, key.shards, key)
		}
	}
	return merged
}
