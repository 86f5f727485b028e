name: cometbft-partitions
description: No side has a quorum, and later one validator is cut off.
link_delay: 25ms
duration: 12s
faults:
  - {at: 3s, for: 2s, partition: [[0, 1], [2, 3]]}
  - {at: 6s, for: 2s, isolate: [3]}
