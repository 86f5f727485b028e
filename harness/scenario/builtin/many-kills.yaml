name: many-kills
description: 200 kills at random moments under load, each with unsynced data lost.
labels: [nightly, long, crash, disk]
link_delay: 10ms
faults:
  - {at: 500ms, for: 50ms, kill: [0], disk: lose-unsynced, times: 50, gap: 2s}
  - {at: 1s, for: 50ms, kill: [1], disk: lose-unsynced, times: 50, gap: 2s}
  - {at: 1500ms, for: 50ms, kill: [2], disk: lose-unsynced, times: 50, gap: 2s}
  - {at: 2s, for: 50ms, kill: [3], disk: lose-unsynced, times: 50, gap: 2s}
workload: {rate: 200, retries: 10}
