name: two-payloads
description: A validator broadcasts different payloads under one id.
labels: [byzantine, nightly]
link_delay: 25ms
duration: 2s
byzantine:
  - {node: 3, behavior: two-payloads}
