name: kill-in-write
description: Kills inside a write to the store, before its sync and after it.
labels: [crash, disk, nightly]
link_delay: 25ms
duration: 6s
faults:
  - {at: 500ms, for: 200ms, kill: [0], when: before-sync, disk: lose-unsynced}
  - {at: 1500ms, for: 200ms, kill: [1], when: before-sync}
  - {at: 2500ms, for: 200ms, kill: [2], when: after-sync, disk: lose-unsynced}
  - {at: 4s, for: 200ms, kill: [3], when: block-written, disk: lose-unsynced}
workload: {retries: 5}
