name: malformed-duplicate-parent-author
description: A validator sends blocks that break only the rule duplicate-parent-author.
labels: [byzantine, nightly]
link_delay: 25ms
duration: 2s
byzantine:
  - {node: 3, behavior: malformed-parents, params: {mode: duplicate-parent-author}}
