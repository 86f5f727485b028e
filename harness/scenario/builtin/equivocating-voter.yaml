name: equivocating-voter
description: A validator both votes and does not.
labels: [byzantine, nightly]
link_delay: 25ms
duration: 2s
byzantine:
  - {node: 3, behavior: equivocating-voter}
