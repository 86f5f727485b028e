name: long-history
description: Memory and restart time do not grow with the history, at 1,000 messages a second.
labels: [nightly, long, load]
needs: process
link_delay: 10ms
duration: 103s
faults:
  - {at: 10s, for: 100ms, kill: [3]}
  - {at: 100s, for: 100ms, kill: [3]}
workload: {rate: 1000, size: 512}
