name: cometbft-two-twins
description: The control. With f+1 twins each side of a partition has a quorum, so the chain forks.
link_delay: 25ms
expect: violation
duration: 8s
grace: 3s
byzantine:
  - {node: 2, behavior: twins}
  - {node: 3, behavior: twins}
faults:
  - {at: 0s, for: 6s, partition: [[0], [1]]}
