name: slow-validator
description: One validator's blocks are late for the whole run, and its messages are still delivered.
labels: [network]
link_delay: 20ms
duration: 4s
faults:
  - {delay: 120ms, from: [3]}
