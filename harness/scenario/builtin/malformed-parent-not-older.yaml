name: malformed-parent-not-older
description: A validator sends blocks that break only the rule parent-not-older.
labels: [byzantine, nightly]
link_delay: 25ms
duration: 2s
byzantine:
  - {node: 3, behavior: malformed-parents, params: {mode: parent-not-older}}
