name: fork-bomb
description: Two allies send a tree of 4,095 versions, each cited by the one before it.
labels: [byzantine, synchronization, flood, nightly]
committee: {f: 2, p: 1}
link_delay: 25ms
duration: 5s
byzantine:
  - node: 5
    behavior: fork-bomb.star
    params: {depth: 11, size: 16000}
    source: |
      """Two allies build a secret tree of versions that doubles with each level. It is sent root first, so each block is wanted."""

      param("depth", 10, "levels of the tree", max = 13)
      param("size", 0, "bytes of payload in each block", max = 65000)

      def drip(v, blocks):
          for block in blocks[:100]:
              v.send(block, to = v.honest)
          if blocks[100:]:
              v.after(30, lambda: drip(v, blocks[100:]))

      def propose(v, draft):
          s, r = v.state, draft.round
          honest = [p for p in draft.parents if p.author in v.honest and p.round == r - 1]
          if r < 2 or v.leader(r) in v.allies or s.get("done"):
              return v.sign(draft)
          if len(honest) < v.parent_quorum:
              return None
          level, below = s.get("level", v.params.depth), s.get("below")
          made = []
          for k in range(1 << level):
              own = below[2 * k:2 * k + 2] if below else [(v.blocks(0, a)[0], []) for a in v.allies]
              block = v.sign(author = v.allies[k % 2], round = r, parents = honest + [x[0] for x in own], txs = [(0, str(k) + "x" * v.params.size)])
              made.append((block, [block] + own[0][1] + own[1][1]))
          s["level"], s["below"], s["done"] = level - 1, made, level == 0
          if level == 0:
              drip(v, made[0][1])
          return v.sign(draft)
  - {node: 6, behavior: withheld-votes}
workload: {rate: 20}
