name: malformed-leader-inconsistent
description: A validator sends blocks that break only the rule leader-inconsistent.
labels: [byzantine, nightly]
link_delay: 25ms
duration: 2s
byzantine:
  - {node: 3, behavior: malformed-parents, params: {mode: leader-inconsistent}}
