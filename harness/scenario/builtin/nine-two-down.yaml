name: nine-two-down
description: With f = p = 2, the fast rule commits while two of nine are down.
labels: [crash, rules, nightly]
committee: {f: 2, p: 2}
link_delay: 40ms
duration: 4s
faults:
  - {kill: [7, 8]}
