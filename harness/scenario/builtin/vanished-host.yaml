name: vanished-host
description: A validator's host vanishes without closing its connections, and comes back.
labels: [network, crash, nightly]
link_delay: 25ms
duration: 4s
faults:
  - {at: 1s, silence: true, to: [3]}
  - {at: 1100ms, for: 500ms, kill: [3]}
