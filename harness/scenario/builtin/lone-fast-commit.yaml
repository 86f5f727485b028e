name: lone-fast-commit
description: Only one honest validator sees a fast commit, so the others reach it through the anchor.
labels: [byzantine, paper, nightly]
link_delay: 25ms
duration: 2500ms
gst: 1500ms
byzantine:
  - {node: 3, behavior: lone-fast-commit}
steer:
  # Each votes for the version that the leader sent it.
  - {round: 3, node: 0, sees: [0, 1, 2, 3]}
  - {round: 3, node: 1, sees: [0, 1, 2, 3]}
  - {round: 3, node: 2, sees: [0, 1, 2, 3]}
  # Validator 0's relay of the deciding vote comes after the anchor.
  - {round: 4, node: 1, sees: [0, 1, 2, 3], until: 10}
  - {round: 4, node: 2, sees: [0, 1, 2, 3], until: 10}
