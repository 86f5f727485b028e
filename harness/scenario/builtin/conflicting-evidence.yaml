name: conflicting-evidence
description: Two rival leader blocks each get FP-evidence.
labels: [byzantine, paper, nightly]
committee: {f: 2, p: 1}
link_delay: 25ms
duration: 2s
byzantine:
  - {node: 5, behavior: conflicting-evidence}
  - {node: 6, behavior: conflicting-evidence}
