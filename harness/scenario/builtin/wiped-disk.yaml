name: wiped-disk
description: A validator loses its whole disk and rejoins.
labels: [disk]
link_delay: 25ms
duration: 5s
faults:
  - {at: 1500ms, for: 300ms, kill: [2], disk: wipe}
# Its history must take several pages to come back, or it has no chance to sign too early.
workload: {size: 32768}
