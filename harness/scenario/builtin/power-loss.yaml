name: power-loss
description: All validators are killed at once and lose what they had not synced.
labels: [crash, disk]
link_delay: 25ms
duration: 4s
faults:
  - {at: 1500ms, for: 300ms, kill: all, disk: lose-unsynced}
workload: {rate: 400, retries: 20}
