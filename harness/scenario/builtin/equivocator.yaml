name: equivocator
description: A validator signs two blocks in every round.
labels: [byzantine, nightly]
link_delay: 25ms
duration: 2s
byzantine:
  - {node: 3, behavior: equivocator}
