name: bridge-and-ring
description: Partitions in which blocks reach some validators only through others.
labels: [network, nightly]
committee: {f: 2, p: 1}
link_delay: 40ms
duration: 5s
faults:
  - {at: 500ms, for: 1s, bridge: [3]}
  - {at: 2200ms, for: 1s, ring: all}
