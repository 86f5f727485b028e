name: side-chain
description: A validator keeps a fourth chain of versions secret, and then shows it to one peer.
labels: [byzantine, synchronization, nightly]
link_delay: 25ms
duration: 13s
byzantine:
  - node: 3
    behavior: side-chain.star
    params: {rounds: 400}
    source: |
      """Signs three versions in each round, and keeps a fourth chain secret. In one round it
      gives that chain to validator 0 alone, who cites it, and then falls silent."""

      param("rounds", 200, "the round in which the chain is revealed", max = 100000)

      def propose(v, draft):
          s, r = v.state, draft.round
          honest = [p for p in draft.parents if p.author != v.id and p.round == r - 1]
          if s.get("done") or len(honest) < v.parent_quorum:
              return None
          chain = s.setdefault("chain", v.blocks(0, v.id))
          if v.leader(r) != v.id:  # its own slots are left out, so that rule 5 never applies
              chain.append(v.sign(round = r, parents = honest + chain[-1:], variant = 9))
          if r < v.params.rounds or v.leader(r) == v.id:
              own = v.publish(v.sign(draft))
              for k in (1, 2):  # with these, every archive holds three versions of the round
                  v.send(v.sign(draft, variant = k))
              return own
          for n, i in enumerate(range(1, len(chain), 200)):
              part = chain[i:i + 200]
              top = r + 2 + n  # an orphan that cites the part makes it "wanted"
              v.send(v.sign(round = top, parents = [v.ref(a, top - 1) for a in v.honest] + part[-1:]), to = 0)
              for b in reversed(part):
                  v.send(b, to = 0)
          s["done"] = True
          return None
workload: {rate: 20}
