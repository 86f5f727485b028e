name: long-outage
description: A validator is down for 5,000 rounds under load, and catches up while the others commit. Fast timers make those rounds short.
labels: [nightly, long, crash]
min_round: 20ms
duration: 20s
grace: 60s
faults:
  - {at: 1s, for_rounds: 5000, kill: [3]}
  - {at: 1s, for_rounds: 5200, timers: [0, 1, 2], speed: 10}
workload: {rate: 200}
