name: long-delays
description: Delays and jitter far above delta until GST.
labels: [network, nightly]
link_delay: 25ms
duration: 5s
faults:
  - {at: 500ms, for: 2500ms, delay: 1s, jitter: 500ms}
