name: withheld-leader
description: A leader keeps its block back.
labels: [byzantine, nightly]
link_delay: 25ms
duration: 2s
byzantine:
  - {node: 3, behavior: withheld-leader}
