name: cometbft-kills
description: One validator is killed, and later all at once.
link_delay: 25ms
duration: 18s
faults:
  - {at: 3s, for: 1s, kill: [1]}
  - {at: 9s, for: 300ms, kill: all}
workload: {retries: 20}
