name: silent-links
description: The connections between two halves fall silent, and must be replaced.
labels: [network, nightly]
link_delay: 25ms
duration: 3s
faults:
  - {at: 1s, silence: true, from: [0, 1], to: [2, 3]}
