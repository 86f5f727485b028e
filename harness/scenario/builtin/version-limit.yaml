name: version-limit
description: A validator has its own orphans ask for its further versions, to get them past the limit.
labels: [byzantine, synchronization, flood, nightly]
link_delay: 25ms
duration: 2s
byzantine:
  - node: 3
    behavior: version-limit.star
    source: |
      """Gets any number of versions of one round accepted: an orphan makes each one "wanted",
      and is then pushed out of the full orphan room, which gives its quota back."""

      param("count", 24, "versions in each round", max = 200)
      param("messages", 16, "messages of 65,400 bytes in each version", max = 16)
      param("rounds", 14, "rounds of attack", max = 1000)

      def ballast(n, size = 65400):
          return [(0, "x" * size)] * n

      def orphan(v, round, own = None, txs = []):
          return v.sign(round = round, txs = txs, parents = [v.ref(a, round - 1) for a in v.honest] + [own or v.ref(v.id, round - 1)])

      def propose(v, draft):
          r, own = draft.round, v.publish(v.sign(draft))
          if r == 1:  # fill the 8 MiB to within 14 KB
              for k in range(8):
                  v.send(orphan(v, 2 + k // 2, txs = ballast(16)), to = 0)
          elif r >= 8 and r < 8 + v.params.rounds:
              evictor = orphan(v, r + 9, txs = ballast(1, 15000))
              for k in range(v.params.count):
                  version = v.sign(draft, txs = ballast(v.params.messages), variant = k + 1)
                  for b in (orphan(v, r + 10, own = version), version, evictor):
                      v.send(b, to = 0)
          return own
