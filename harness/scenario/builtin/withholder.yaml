name: withholder
description: A validator sends its blocks to one peer only.
labels: [byzantine, nightly]
link_delay: 25ms
duration: 2s
byzantine:
  - {node: 3, behavior: withholder}
