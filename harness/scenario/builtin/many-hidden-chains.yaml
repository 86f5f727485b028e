name: many-hidden-chains
description: Two allies reveal many chains at once, to validators with small frames and queues, so that requests for ancestors overlap.
labels: [byzantine, synchronization, long, nightly]
seed: 2184239233
committee: {f: 2, p: 2}
link_delay: 100ms
limits: {frame_bytes: 1843, send_queue: 69628, step_share: 3}
duration: 10s
byzantine:
  - {node: 5, behavior: saboteur, params: {chains: 6, depth: 64, reveal: bottom-up}}
  - {node: 6, behavior: saboteur, params: {chains: 12, depth: 64, reveal: shuffled}}
workload: {rate: 20}
