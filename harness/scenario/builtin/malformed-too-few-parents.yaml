name: malformed-too-few-parents
description: A validator sends blocks that break only the rule too-few-parents.
labels: [byzantine, nightly]
link_delay: 25ms
duration: 2s
byzantine:
  - {node: 3, behavior: malformed-parents, params: {mode: too-few-parents}}
