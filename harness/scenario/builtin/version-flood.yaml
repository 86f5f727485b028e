name: version-flood
description: A validator signs a hundred blocks in every round.
labels: [byzantine, flood, nightly]
link_delay: 25ms
duration: 2s
byzantine:
  - {node: 3, behavior: version-flood}
