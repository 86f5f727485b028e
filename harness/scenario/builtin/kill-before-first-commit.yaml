name: kill-before-first-commit
description: A validator is killed on its first block, while a hold keeps anything from being committed.
labels: [crash, nightly]
link_delay: 25ms
duration: 4s
faults:
  - {for: 1500ms, partition: [[0], [1], [2], [3]], hold: true}
  - {at: 200ms, for: 200ms, kill: [1], disk: lose-unsynced}
