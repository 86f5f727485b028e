name: kill-after-block
description: Kills just after a block is stored, and just after one is sent.
labels: [crash, nightly]
link_delay: 25ms
duration: 5s
faults:
  - {at: 500ms, for: 200ms, kill: next-leader, when: block-created, disk: lose-unsynced}
  - {at: 2500ms, for: 200ms, kill: any, when: block-sent, disk: lose-unsynced}
