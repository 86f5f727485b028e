name: far-catch-up
description: A short outage on long links, under a load that goes on for long after it.
labels: [synchronization, load, long, nightly]
# Relaying this load keeps two cores busy. far-catch-up-short runs on real processes.
needs: simulator
link_delay: 100ms
duration: 40s
faults:
  - {at: 2s, for: 5s, kill: [3]}
workload: {rate: 600, size: 16384, to: [0, 1, 2]}
