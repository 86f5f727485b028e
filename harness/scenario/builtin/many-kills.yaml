name: many-kills
description: 200 kills at random moments under load, each with unsynced data lost.
labels: [nightly, long, crash, disk]
link_delay: 10ms
faults:
  - {at: 500ms, for: 50ms, kill: [0], disk: lose-unsynced, times: 50, gap: 700ms}
  - {at: 700ms, for: 50ms, kill: [1], disk: lose-unsynced, times: 50, gap: 700ms}
  - {at: 900ms, for: 50ms, kill: [2], disk: lose-unsynced, times: 50, gap: 700ms}
  - {at: 1100ms, for: 50ms, kill: [3], disk: lose-unsynced, times: 50, gap: 700ms}
workload: {rate: 200, retries: 50}
