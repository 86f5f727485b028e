name: slow-validator
description: One validator's blocks are late for the whole run, and its messages are still delivered.
labels: [network, nightly]
committee: {f: 2, p: 1}
link_delay: 30ms
duration: 3s
faults:
  - {delay: 70ms, from: [3]}
