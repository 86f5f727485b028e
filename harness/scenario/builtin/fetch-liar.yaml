name: fetch-liar
description: A validator hides blocks and lies when they are fetched.
labels: [byzantine, nightly]
link_delay: 25ms
duration: 2s
byzantine:
  - {node: 3, behavior: fetch-liar}
