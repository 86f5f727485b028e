name: thin-link
description: The links to one validator stay thin, and are just wide enough for the load.
labels: [network, nightly]
link_delay: 25ms
duration: 4s
faults:
  - {bandwidth: 75000, to: [1]}
