name: wrong-route
description: One link leads to another member, and then one leads to a stranger.
labels: [network, nightly]
link_delay: 25ms
duration: 4s
faults:
  - {at: 500ms, for: 1s, misroute: 2, from: [0], to: [1]}
  - {at: 1500ms, for: 500ms, misroute: stranger, to: [3]}
