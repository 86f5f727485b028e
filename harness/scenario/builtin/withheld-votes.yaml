name: withheld-votes
description: A validator never votes.
labels: [byzantine, nightly]
link_delay: 25ms
duration: 2s
byzantine:
  - {node: 3, behavior: withheld-votes}
