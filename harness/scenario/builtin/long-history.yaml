name: long-history
description: Memory and restart time do not grow with the history, at 1,000 messages a second.
labels: [nightly, long, load]
needs: process
link_delay: 10ms
duration: 253s
# The store's caches have a fixed size and take about 20s of this load to fill.
# An earlier baseline would measure that, and not growth with the history.
faults:
  - {at: 25s, for: 100ms, kill: [3]}
  - {at: 250s, for: 100ms, kill: [3]}
workload: {rate: 1000, size: 512}
