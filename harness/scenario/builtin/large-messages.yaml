name: large-messages
description: Bursts of messages of the greatest size fill whole blocks, and a validator must fetch those that it missed.
labels: [load, nightly]
link_delay: 25ms
duration: 4s
faults:
  - {at: 1s, for: 1500ms, isolate: [3]}
workload: {rate: 40, burst: 20, size: 65536, to: [0]}
