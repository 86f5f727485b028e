name: rolling-upgrade
description: Released validators restart, one by one and with their data, onto the present binary.
link_delay: 25ms
duration: 6s
faults:
  - {at: 1s, for: 100ms, restart: [0], onto: ./present}
  - {at: 2s, for: 100ms, restart: [1], onto: ./present}
  - {at: 3s, for: 100ms, restart: [2], onto: ./present}
  - {at: 4s, for: 100ms, restart: [3], onto: ./present}
workload: {retries: 20}
