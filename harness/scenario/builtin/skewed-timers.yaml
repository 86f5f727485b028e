name: skewed-timers
description: Timers that run fast on one validator and slow on another, while a leader is late.
labels: [process, nightly]
link_delay: 25ms
duration: 4s
faults:
  - {at: 300ms, for: 2s, timers: [0], speed: 10}
  - {at: 300ms, for: 2s, timers: [1], speed: 0.5}
  - {at: 500ms, for: 1500ms, delay: 300ms, from: [2]}
