name: crash-in-recovery
description: Validators are killed a second time, one as it opens its store and one as it catches up.
labels: [crash, disk, nightly]
link_delay: 25ms
duration: 5s
faults:
  - {at: 500ms, for: 500ms, kill: [1], again: opening, disk: lose-unsynced}
  - {at: 2s, for: 500ms, kill: [2], again: catching-up, disk: lose-unsynced}
