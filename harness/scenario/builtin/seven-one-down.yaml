name: seven-one-down
description: With p validators of seven down, the fast rule still commits.
labels: [crash, rules, nightly]
committee: {f: 2, p: 1}
link_delay: 40ms
duration: 4s
faults:
  - {kill: [6]}
