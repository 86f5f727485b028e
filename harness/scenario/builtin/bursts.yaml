name: bursts
description: Bursts of messages of every size up to the limit.
labels: [load, nightly]
link_delay: 25ms
duration: 3s
workload: {rate: 200, burst: 100, size: 16, max_size: 65536, retries: 20}
