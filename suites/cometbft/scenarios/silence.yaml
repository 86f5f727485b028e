name: cometbft-silence
description: The connections between two halves fall silent, and must be replaced.
link_delay: 25ms
duration: 14s
faults:
  - {at: 3s, silence: true, from: [0, 1], to: [2, 3]}
