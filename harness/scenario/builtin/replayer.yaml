name: replayer
description: A validator replays old blocks and repeats its messages.
labels: [byzantine, nightly]
link_delay: 25ms
duration: 2s
workload: {to: [0, 1, 2, 3]}
byzantine:
  - {node: 3, behavior: replayer, params: {age: 24}}
