name: catch-up
description: A validator is down for many times the window that its peers keep in memory.
labels: [crash, nightly]
link_delay: 25ms
window: 4
duration: 3s
faults:
  - {at: 500ms, for_rounds: 60, kill: [3]}
