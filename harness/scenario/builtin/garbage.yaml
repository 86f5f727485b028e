name: garbage
description: A validator writes garbage into its connections.
labels: [byzantine, nightly]
link_delay: 25ms
duration: 2s
byzantine:
  - {node: 3, behavior: garbage}
