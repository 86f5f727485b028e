name: four-rules
description: Seven honest validators decide one slot by each kind of rule.
committee: {f: 2, p: 1}
link_delay: 25ms
gst: 2s
duration: 3s
steer:
  # Slot 3: validators 5 and 6 get the leader's block too late to vote.
  - {round: 3, node: 5, sees: [0, 1, 2, 4, 5, 6]}
  - {round: 3, node: 6, sees: [0, 1, 2, 4, 5, 6]}
  # Slot 7: everyone gets it too late.
  - {round: 7, node: 1, sees: [1, 2, 3, 4, 5, 6]}
  - {round: 7, node: 2, sees: [1, 2, 3, 4, 5, 6]}
  - {round: 7, node: 3, sees: [1, 2, 3, 4, 5, 6]}
  - {round: 7, node: 4, sees: [1, 2, 3, 4, 5, 6]}
  - {round: 7, node: 5, sees: [1, 2, 3, 4, 5, 6]}
  - {round: 7, node: 6, sees: [1, 2, 3, 4, 5, 6]}
  # Slot 10: four of the seven get it too late.
  - {round: 10, node: 0, sees: [0, 1, 2, 4, 5, 6]}
  - {round: 10, node: 1, sees: [0, 1, 2, 4, 5, 6]}
  - {round: 10, node: 5, sees: [0, 1, 2, 4, 5, 6]}
  - {round: 10, node: 6, sees: [0, 1, 2, 4, 5, 6]}
