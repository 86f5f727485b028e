name: beyond-f
description: The control. Two validators of four collude and fork the two honest ones, so this must fail.
labels: [byzantine, control]
expect: violation
link_delay: 25ms
duration: 2500ms
grace: 2s
byzantine:
  - {node: 2, behavior: fork}
  - {node: 3, behavior: fork}
faults:
  - {at: 0s, for: 2s, partition: [[0], [1]], hold: true}
