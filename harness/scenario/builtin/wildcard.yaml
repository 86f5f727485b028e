name: wildcard
description: Two validators of seven make seeded moves of every kind.
labels: [byzantine, nightly]
committee: {f: 2, p: 1}
link_delay: 25ms
duration: 2s
byzantine:
  - {node: 5, behavior: wildcard}
  - {node: 6, behavior: wildcard}
