name: partition-cut
description: Cuts that lose bytes, first into halves with no quorum, then around one validator.
labels: [network]
link_delay: 25ms
duration: 5s
faults:
  - {at: 500ms, for: 800ms, partition: [[0, 1], [2, 3]]}
  - {at: 2200ms, for: 1s, partition: [[0, 1, 2], [3]]}
