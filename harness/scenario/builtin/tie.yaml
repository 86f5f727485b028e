name: tie
description: One leader block gets a certificate and its rival a quorum of FP-evidence, so the lowest digest decides.
labels: [byzantine, paper]
committee: {f: 2, p: 1}
link_delay: 25ms
duration: 3500ms
gst: 2500ms
byzantine:
  - {node: 5, behavior: tie}
  - {node: 6, behavior: tie}
steer:
  # Each votes for the version that the leader sent it.
  - {round: 5, node: 0, sees: [0, 1, 2, 3, 4, 5]}
  - {round: 5, node: 1, sees: [0, 1, 2, 3, 4, 5]}
  - {round: 5, node: 2, sees: [0, 1, 2, 3, 4, 5]}
  - {round: 5, node: 3, sees: [0, 1, 2, 3, 4, 5]}
  - {round: 5, node: 4, sees: [0, 1, 2, 3, 4, 5]}
  # Each sees three votes for the rival and two for the first block.
  - {round: 6, node: 0, sees: [0, 1, 3, 4, 6]}
  - {round: 6, node: 1, sees: [0, 1, 3, 4, 6]}
  - {round: 6, node: 2, sees: [0, 2, 3, 4, 6]}
  - {round: 6, node: 3, sees: [0, 1, 3, 4, 6]}
  - {round: 6, node: 4, sees: [0, 1, 3, 4, 6]}
  # The anchor reaches the five pieces of evidence and a certificate.
  - {round: 7, node: 1, sees: [0, 1, 2, 3, 4, 5]}
