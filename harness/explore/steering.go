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
		for _, node := range c.honest().Members() {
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
	return sees.Members()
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
	// voters are the authors whose blocks of this round vote, and certifiers those
	// whose blocks cite many votes. For attackers, both are guesses.
	voters, certifiers committee.Set
}

// aim keeps c's rules below round from, and draws the later ones anew.
func (d dice) aim(c *candidate, from int) []steer.Rule {
	s := scheduler{dice: d, committee: c.Members(), honest: c.honest(), voters: everyone(c.Members())}
	s.certifiers = d.some(s.voters, s.committee.Quorum())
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
		s.steerRound(s.planRound(round, round == c.first))
	}
	return s.rules
}

// roundPlan is what the views of one round should make of the next round's blocks.
type roundPlan struct {
	round  int
	leader committee.Set
	// nextVoters see the leader, and so vote for it.
	nextVoters committee.Set
	// nextCertifiers cite manyVotes of the slot before, and the others fewVotes.
	nextCertifiers      committee.Set
	manyVotes, fewVotes int
	// aimAtCertifiers steers which certifiers a view holds, and not how many votes.
	aimAtCertifiers bool
	// unseen holds at most one validator. It sees all and is not seen before round
	// unseenUntil, so its DAG holds more than any anchor's.
	unseen      committee.Set
	unseenUntil int
}

func (s *scheduler) planRound(round int, first bool) roundPlan {
	c := s.committee
	all := everyone(c)
	evidence := c.EvidenceVotes() + 1   // the votes that are evidence under equivocation
	spareVotes := c.Size() - c.Quorum() // the most that a quorum leaves out
	p := roundPlan{round: round, leader: committee.SetOf(c.Leader(round)), nextVoters: all}

	honestLeader := s.honest&p.leader != 0
	if first && honestLeader || s.oneIn(3) {
		votes := s.near(evidence-1, evidence, spareVotes, c.Quorum(), c.FastQuorum())
		p.nextVoters = p.leader | s.some(all&^p.leader, votes-1)
	}
	p.nextCertifiers = s.some(all, s.near(1, spareVotes, c.Quorum()))
	p.manyVotes = s.near(evidence, c.Quorum(), c.Quorum())
	p.fewVotes = s.near(0, evidence-1, evidence)
	// If all voted, no view can change the count of votes.
	p.aimAtCertifiers = s.voters == all || s.oneIn(4)
	if !first && s.oneIn(6) {
		p.unseen = s.some(s.honest&^p.leader, 1)
	}
	p.unseenUntil = round + 3 + s.IntN(3)
	return p
}

func (s *scheduler) steerRound(p roundPlan) {
	all := everyone(s.committee)
	needsNoRule := p.aimAtCertifiers && p.nextVoters == all && p.unseen == 0
	for _, node := range (s.honest &^ p.unseen).Members() {
		if needsNoRule && s.oneIn(2) {
			continue
		}
		rule := steer.Rule{Round: p.round, Node: node, Sees: s.plannedView(p, node)}
		if p.unseen != 0 {
			rule.Until, rule.Sees = p.unseenUntil, (all &^ p.unseen).Members()
		}
		s.rules = append(s.rules, rule)
	}
	s.voters, s.certifiers = p.nextVoters, p.nextCertifiers
}

// plannedView returns the authors that node sees under the plan.
func (s *scheduler) plannedView(p roundPlan, node int) []int {
	wanted, unwanted := s.preferences(p, node)
	hidden := p.unseen
	if p.nextVoters.Has(node) {
		wanted |= p.leader
	} else {
		hidden |= p.leader
	}
	sees := committee.SetOf(s.view(s.committee, node, wanted&^hidden, unwanted|hidden)...)

	// To reach n-f, the view may have taken hidden authors. Unwanted ones do less harm.
	exposed := sees & hidden
	substitutes := everyone(s.committee) &^ sees &^ hidden
	if exposed.Len() <= substitutes.Len() {
		sees = sees&^exposed | s.some(substitutes, exposed.Len())
	}
	sees.Add(node)
	return sees.Members()
}

// preferences returns the authors that node should see, and those that it should not.
func (s *scheduler) preferences(p roundPlan, node int) (wanted, unwanted committee.Set) {
	if p.aimAtCertifiers {
		if s.oneIn(2) {
			return s.certifiers, 0
		}
		return 0, s.certifiers
	}
	votes := p.fewVotes
	if p.nextCertifiers.Has(node) {
		votes = p.manyVotes
	}
	self := committee.SetOf(node)
	seenAnyway := self | p.leader&p.nextVoters
	votesSeenAnyway := (s.voters & seenAnyway).Len()
	otherVoters := s.voters &^ self &^ p.leader
	wanted = s.some(otherVoters, votes-votesSeenAnyway)
	return wanted, s.voters &^ wanted
}
