name: one-peer-restart
description: A validator restarts while it can reach only one peer. It follows the log through that peer, but may not sign.
labels: [synchronization, load, long, nightly]
link_delay: 25ms
faults:
  - {at: 1s, for: 180s, partition: [[0, 1, 2], [0, 3]]}
  - {at: 2s, for: 200ms, kill: [3]}
workload: {rate: 500, size: 4096, to: [0, 1, 2]}
