name: forged-signature
description: A validator relays blocks that it made in honest names.
labels: [byzantine, nightly]
link_delay: 25ms
duration: 2s
byzantine:
  - {node: 3, behavior: forged-signature}
