name: orphan-flood
description: A validator sends more orphans than an honest one has memory.
labels: [byzantine, flood, nightly]
link_delay: 25ms
duration: 5s
byzantine:
  - {node: 3, behavior: orphan-flood, params: {size: 131072}}
