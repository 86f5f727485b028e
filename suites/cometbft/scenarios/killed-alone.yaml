name: cometbft-killed-alone
description: A validator is cut off, takes messages that it cannot pass on, and is killed.
link_delay: 25ms
duration: 12s
faults:
  - {at: 3s, for: 2s, isolate: [1]}
  - {at: 4s, for: 500ms, kill: [1]}
