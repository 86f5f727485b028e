name: bursty-catch-up
description: A validator catches up over far links, under bursts that are each larger than an answer may be. It reads one block in a step.
labels: [synchronization, long, nightly]
# As the search found it. Its links leave real processes no time to spare within delta.
needs: simulator
link_delay: 200ms
limits: {catch_up_bytes: 16384, step_share: 1}
duration: 16s
faults:
  - {at: 1s, for: 10s, isolate: [0]}
workload: {rate: 23, size: 1324, burst: 16, to: [1, 2, 3]}
