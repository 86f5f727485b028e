name: bare-quorum
description: Exactly n-f validators stay alive, one of them restarts, and the dead one's slots are skipped.
labels: [crash, nightly]
link_delay: 25ms
duration: 5s
faults:
  - {at: 500ms, kill: [2]}
  - {at: 1500ms, for: 300ms, kill: [0]}
