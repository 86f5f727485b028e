name: pause
description: One validator freezes, then a second, so that clients time out and retry.
labels: [process, nightly]
link_delay: 25ms
duration: 4s
faults:
  - {at: 500ms, for: 1500ms, pause: [1]}
  - {at: 1s, for: 1s, pause: [2]}
workload: {timeout: 500ms, retries: 10}
