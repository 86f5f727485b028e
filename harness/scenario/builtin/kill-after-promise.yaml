name: kill-after-promise
description: Kills just after an acknowledgment and just after a commit, with unsynced data lost.
labels: [crash, disk, nightly]
link_delay: 25ms
duration: 4s
faults:
  - {at: 500ms, for: 200ms, kill: [0], when: acknowledged, disk: lose-unsynced}
  - {at: 1500ms, for: 200ms, kill: [2], when: committed, disk: lose-unsynced}
workload: {retries: 20}
