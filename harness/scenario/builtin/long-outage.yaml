name: long-outage
description: A validator is down for 5,000 rounds under load, and catches up while the others commit.
labels: [nightly, long, crash]
delta: 20ms
min_round: 2ms
duration: 20s
grace: 60s
faults:
  - {at: 1s, for_rounds: 5000, kill: [3]}
workload: {rate: 200, timeout: 2s}
