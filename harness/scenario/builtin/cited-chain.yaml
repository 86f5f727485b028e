name: cited-chain
description: An honest validator comes to cite a hidden chain of 2,000 rounds. The others refuse it at first, and cannot go on without it.
labels: [byzantine, synchronization, long, nightly]
link_delay: 25ms
duration: 70s
byzantine:
  - node: 3
    behavior: cited-chain.star
    source: |
      """Keeps three chains secret. It fills the others' limit on versions with two of them,
      gives the third to validator 0 alone, who cites it, and then falls silent."""

      param("rounds", 2000, "the round in which the chains are revealed", max = 100000)

      def propose(v, draft):
          s, r = v.state, draft.round
          honest = [p for p in draft.parents if p.author != v.id and p.round == r - 1]
          if s.get("done") or len(honest) < v.parent_quorum:
              return None
          chains = s.setdefault("chains", [v.blocks(0, v.id) for _ in range(3)])
          if v.leader(r) == v.id:  # its own slots are left out, so that rule 5 never applies
              return v.sign(draft)
          for k, chain in enumerate(chains):
              chain.append(v.sign(round = r, parents = honest + chain[-1:], variant = k + 1))
          if r < v.params.rounds:
              return v.sign(draft)
          for block in chains[0][1:]:
              v.send(block, to = 0)
          for block in chains[1][1:-1] + chains[2][1:-1]:
              v.send(block, to = [1, 2])
          s["done"] = True
          return None
workload: {rate: 20}
