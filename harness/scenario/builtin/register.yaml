name: register
description: Registers on top of the log stay linearizable through a partition and a power loss.
labels: [load, crash]
link_delay: 25ms
duration: 5s
faults:
  - {at: 500ms, for: 800ms, isolate: next-leader}
  - {at: 2s, for: 200ms, kill: [0, 1], disk: lose-unsynced}
workload: {kind: register, rate: 100, keys: 16, retries: 20}
