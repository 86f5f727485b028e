name: heavy-load
description: A validator is killed under 4,000 messages a second, and must catch up while they keep coming.
labels: [load, nightly]
link_delay: 25ms
duration: 4s
faults:
  - {at: 1s, for: 1500ms, kill: [2]}
workload: {rate: 4000, size: 512}
