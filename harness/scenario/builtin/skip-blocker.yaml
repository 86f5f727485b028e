name: skip-blocker
description: A leader withholds its block while its ally votes for it, which blocks the direct skip.
labels: [byzantine, paper, nightly]
committee: {f: 2, p: 1}
link_delay: 25ms
duration: 2s
byzantine:
  - {node: 5, behavior: skip-blocker}
  - {node: 6, behavior: skip-blocker}
