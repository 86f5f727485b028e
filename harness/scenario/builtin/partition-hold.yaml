name: partition-hold
description: Partitions that hold bytes and deliver them when they heal.
labels: [network, nightly]
link_delay: 25ms
duration: 5s
faults:
  - {at: 500ms, for: 1s, partition: [[0, 1], [2, 3]], hold: true}
  - {at: 2s, for: 1s, partition: [[0, 1, 2], [3]], hold: true}
