name: equivocator-before-gst
description: An equivocator, with a partition and then long delays until GST.
labels: [byzantine, network, nightly]
committee: {f: 1, p: 1}
delta: 200ms
link_delay: 25ms
duration: 9s
gst: 6s
byzantine:
  - {node: 3, behavior: equivocator}
faults:
  - {at: 1s, for: 1500ms, partition: [[0, 1], [2, 3]]}
  - {at: 3500ms, for: 2s, delay: 900ms, from: [0], to: [1, 2]}
workload: {kind: broadcast, rate: 200, size: 512}
