name: cometbft-delays
description: Slow links with jitter, and for a second delays far above delta.
link_delay: 25ms
duration: 10s
faults:
  - {at: 2s, for: 3s, delay: 50ms, jitter: 50ms}
  - {at: 5s, for: 1s, delay: 400ms, jitter: 200ms}
workload: {kind: register, keys: 4}
