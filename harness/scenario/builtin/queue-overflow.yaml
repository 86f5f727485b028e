name: queue-overflow
description: A validator is given more to send than its queues hold, twice.
labels: [network, nightly]
link_delay: 25ms
duration: 4s
faults:
  - {at: 500ms, overflow: true, from: [0], to: [1]}
  - {at: 1500ms, overflow: true, from: [2], to: [0, 3]}
