name: bad-links
description: Sliced frames, a bandwidth limit, resets and a flapping partition, overlapping.
labels: [network]
link_delay: 25ms
duration: 5s
faults:
  - {at: 300ms, for: 2s, slice: 16, from: [0]}
  - {at: 500ms, for: 1s, bandwidth: 4000, to: [1]}
  - {at: 1s, reset: true, from: [2], times: 3, gap: 300ms}
  - {at: 2s, for: 1500ms, isolate: [3], flap: 250ms}
