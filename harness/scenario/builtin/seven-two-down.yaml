name: seven-two-down
description: With more than p validators of seven down, the slow rule commits.
labels: [crash, rules, nightly]
committee: {f: 2, p: 1}
link_delay: 40ms
duration: 4s
faults:
  - {kill: [5, 6]}
