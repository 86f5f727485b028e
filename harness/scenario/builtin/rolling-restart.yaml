name: rolling-restart
description: Each validator in turn is stopped and started again.
labels: [process, nightly]
link_delay: 25ms
duration: 3s
faults:
  - {at: 500ms, for: 100ms, restart: all}
workload: {retries: 20}
