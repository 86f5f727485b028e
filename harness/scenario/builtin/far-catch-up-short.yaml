name: far-catch-up-short
description: A short outage on long links, under a load that the whole committee carries with ease.
labels: [synchronization, load, long, nightly]
link_delay: 100ms
faults:
  - {at: 2s, for: 5s, kill: [3]}
workload: {rate: 400, size: 16384, to: [0, 1, 2]}
