name: small-room
description: A validator catches up on rounds with two cited versions, though a peer may bring only one and its room holds one block.
labels: [byzantine, synchronization, nightly]
# As the search found it. Its links leave real processes no time to spare within delta.
needs: simulator
seed: 1
delta: 70ms
link_delay: 40ms
limits: {orphans: 1, versions: 1, horizon: 1}
duration: 4s
byzantine:
  - {node: 3, behavior: equivocator}
  - {node: 4, behavior: withheld-votes}
committee: {f: 2, p: 1}
faults:
  - {at: 500ms, for: 2s, kill: [2]}
workload: {rate: 20}
