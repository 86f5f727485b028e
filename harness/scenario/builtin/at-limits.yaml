name: at-limits
description: Keys of the greatest length and messages of the greatest and the least size, with retries across a kill.
labels: [load, nightly]
link_delay: 25ms
duration: 4s
faults:
  - {at: 1s, for: 300ms, kill: [1], when: acknowledged}
workload: {rate: 200, at_limits: true, retries: 10}
