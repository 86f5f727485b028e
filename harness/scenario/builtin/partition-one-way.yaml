name: partition-one-way
description: One validator is not heard, and then another cannot hear.
labels: [network, nightly]
link_delay: 25ms
duration: 5s
faults:
  - {at: 500ms, for: 1s, partition: [[0], [1, 2, 3]], one_way: true}
  - {at: 2s, for: 1s, partition: [[0, 1, 3], [2]], one_way: true, hold: true}
