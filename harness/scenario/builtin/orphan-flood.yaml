name: orphan-flood
description: A validator sends more orphans than an honest one has memory.
labels: [byzantine, flood, nightly]
# Slow rounds spread the flood out. At once it would keep two cores busy, and no slot could be judged.
link_delay: 100ms
duration: 10s
byzantine:
  - {node: 3, behavior: orphan-flood, params: {size: 131072}}
