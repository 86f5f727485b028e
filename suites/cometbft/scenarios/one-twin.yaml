name: cometbft-one-twin
description: Two processes run with one key, each for a part of the network.
link_delay: 25ms
duration: 8s
byzantine:
  - {node: 3, behavior: twins}
