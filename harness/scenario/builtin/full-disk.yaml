name: full-disk
description: A validator stops when its disk refuses writes, and carries on once there is room.
labels: [disk, nightly]
link_delay: 25ms
duration: 4s
faults:
  - {at: 1s, for: 500ms, fill_disk: [1]}
