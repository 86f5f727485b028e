package explore

import (
	"slices"

	"github.com/finwhale-bft/finwhale/nemesis/steer"
	"github.com/finwhale-bft/finwhale/node/committee"
)

func (c *candidate) honest() committee.Set {
	honest := everyone(c.Members())
	for _, b := range c.Byzantine {
		honest.Remove(b.Node)
	}
	return honest
}

// partitions splits the validators in two for each round. A side that is too small
// to go on sees just enough of the other.
func (d dice) partitions(c *candidate) (rules []steer.Rule) {
	members := c.Members()
	for round := c.first; round <= c.last; round++ {
		if d.oneIn(3) {
			continue
		}
		left := d.some(everyone(members), 1+d.IntN(members.Size()-1))
		for _, node := range list(c.honest()) {
			side := left
			if !left.Has(node) {
				side = everyone(members) &^ left
			}
			rules = append(rules, steer.Rule{Round: round, Node: node, Sees: d.view(members, node, side, 0)})
		}
	}
	return rules
}

// view returns the authors that node sees: the wanted ones, and then others up to
// n-f, the unwanted ones last.
func (d dice) view(c committee.Committee, node int, wanted, unwanted committee.Set) []int {
	sees := wanted | committee.SetOf(node)
	sees |= d.some(everyone(c)&^sees&^unwanted, c.ParentQuorum()-sees.Len())
	sees |= d.some(everyone(c)&^sees, c.ParentQuorum()-sees.Len())
	return list(sees)
}

// scheduler writes rules round by round. The view that a validator gets of round r
// settles three things about its next block: whether it votes in slot r, how many
// votes of slot r-1 it cites, and which of slot r-2's certificates and evidence it
// reaches. The scheduler puts each of these counts on a threshold, or beside it.
type scheduler struct {
	dice
	committee committee.Committee
	honest    committee.Set
	rules     []steer.Rule
	// voters are the authors whose blocks of this round vote, and strong those whose
	// blocks cite many votes. For attackers, both are guesses.
	voters, strong committee.Set
}

// aim keeps c's rules below round from, and draws the later ones anew.
func (d dice) aim(c *candidate, from int) []steer.Rule {
	s := scheduler{dice: d, committee: c.Members(), honest: c.honest(), voters: everyone(c.Members())}
	s.strong = d.some(s.voters, s.committee.Quorum())
	for _, rule := range c.Steer {
		if rule.Round >= from {
			continue
		}
		s.rules = append(s.rules, rule)
		if rule.Round == from-1 && !slices.Contains(rule.Sees, s.committee.Leader(rule.Round)) {
			s.voters.Remove(rule.Node)
		}
	}
	for round := from; round <= c.last; round++ {
		s.round(round, round == c.first)
	}
	return s.rules
}

func (s *scheduler) round(round int, opening bool) {
	c := s.committee
	all, leader, weak := everyone(c), committee.SetOf(c.Leader(round)), c.F+c.P

	nextVoters := all
	if opening && s.honest&leader != 0 || s.oneIn(3) {
		votes := s.near(weak-1, weak, c.Size()-c.Quorum(), c.Quorum(), c.FastQuorum())
		nextVoters = leader | s.some(all&^leader, votes-1)
	}
	nextStrong := s.some(all, s.near(1, c.Size()-c.Quorum(), c.Quorum()))
	high, low := s.near(weak, c.Quorum(), c.Quorum()), s.near(0, weak-1, weak)
	byStrength := s.voters == all || s.oneIn(4)
	// A shunned validator sees all and is not seen, so its DAG holds more than any anchor's.
	var shunned committee.Set
	if !opening && s.oneIn(6) {
		shunned = s.some(s.honest&^leader, 1)
	}
	until := round + 3 + s.IntN(3)

	for _, node := range list(s.honest &^ shunned) {
		self := committee.SetOf(node)
		var wanted, unwanted committee.Set
		switch {
		case byStrength && nextVoters == all && shunned == 0 && s.oneIn(2):
			continue
		case byStrength && s.oneIn(2):
			wanted = s.strong
		case byStrength:
			unwanted = s.strong
		default:
			votes := low
			if nextStrong.Has(node) {
				votes = high
			}
			wanted = s.some(s.voters&^self&^leader, votes-(s.voters&(self|leader&nextVoters)).Len())
			unwanted = s.voters &^ wanted
		}
		rule := steer.Rule{Round: round, Node: node}
		hidden := shunned
		if nextVoters.Has(node) {
			wanted |= leader
		} else {
			hidden |= leader
		}
		// Fill the view from the unwanted before the hidden.
		sees := committee.SetOf(s.view(c, node, wanted&^hidden, unwanted|hidden)...)
		if spare := all &^ sees &^ hidden; (sees & hidden).Len() <= spare.Len() {
			sees = sees&^hidden | s.some(spare, (sees&hidden).Len())
		}
		if rule.Sees = list(sees | self); shunned != 0 {
			rule.Until, rule.Sees = until, list(all&^shunned)
		}
		s.rules = append(s.rules, rule)
	}
	s.voters, s.strong = nextVoters, nextStrong
}
