name: last-moment
description: A leader releases its block just before the timeout.
labels: [byzantine, nightly]
link_delay: 25ms
duration: 2s
byzantine:
  - {node: 3, behavior: last-moment}
