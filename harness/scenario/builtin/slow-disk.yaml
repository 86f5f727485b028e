name: slow-disk
description: One disk syncs slowly, and then the syncs of two others hang.
labels: [disk, nightly]
link_delay: 25ms
duration: 5s
faults:
  - {at: 500ms, for: 1500ms, slow_disk: [1], sync_delay: 120ms}
  - {at: 1500ms, for: 1s, hang_disk: [2, 3]}
