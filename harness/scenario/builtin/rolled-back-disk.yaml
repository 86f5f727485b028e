name: rolled-back-disk
description: A validator is restored from an earlier copy of its disk and rejoins.
labels: [disk, nightly]
link_delay: 25ms
duration: 5s
faults:
  - {at: 1500ms, for: 300ms, kill: [2], disk: rollback, snapshot: 500ms}
