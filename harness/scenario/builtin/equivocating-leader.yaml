name: equivocating-leader
description: A leader shows a rival block to two of its three peers.
labels: [byzantine, nightly]
link_delay: 25ms
duration: 2s
byzantine:
  - {node: 3, behavior: equivocating-leader, params: {split: [0, 1]}}
