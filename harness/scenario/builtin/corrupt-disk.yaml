name: corrupt-disk
description: A validator restarts on a damaged file, and the others go on.
labels: [disk, nightly]
link_delay: 25ms
duration: 4s
faults:
  - {at: 1s, for: 200ms, stop: [1], disk: corrupt}
