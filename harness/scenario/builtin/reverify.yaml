name: reverify
description: A validator replays one orphan 20,000 times at once, into a room that is full.
labels: [byzantine, synchronization, flood, nightly]
link_delay: 25ms
duration: 1s
byzantine:
  - node: 3
    behavior: reverify.star
    params: {copies: 20480}
    source: |
      """Replays one small signed orphan into a full orphan room. Each copy is verified again."""

      def orphan(v, round, txs = []):
          return v.sign(round = round, txs = txs, parents = [v.ref(a, round - 1) for a in (0, 1, v.id)])

      param("copies", 20000, "copies of the orphan", max = 100000)

      def propose(v, draft):
          r, own = draft.round, v.publish(v.sign(draft))
          if r == 1:  # fill the 8 MiB exactly
              for k in range(8):
                  v.send(orphan(v, 2 + k // 2, [(0, "x" * 65512)] * 15 + [(0, "x" * 65521)]), to = 0)
          if r == 8:
              frame = orphan(v, r + 9).frame
              v.send_raw(frame * v.params.copies, to = 0)
          return own
