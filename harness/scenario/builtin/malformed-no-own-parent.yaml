name: malformed-no-own-parent
description: A validator sends blocks that break only the rule no-own-parent.
labels: [byzantine, nightly]
link_delay: 25ms
duration: 2s
byzantine:
  - {node: 3, behavior: malformed-parents, params: {mode: no-own-parent}}
