name: twins
description: Two honest instances share one key.
labels: [byzantine, nightly]
link_delay: 25ms
duration: 2s
byzantine:
  - {node: 3, behavior: twins}
