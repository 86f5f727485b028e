# Every key of format 1. A later build must still read this file.
format: 1
name: every key
description: "All of it: at once"
labels: [one, two]
expect: violation
needs: process
seed: 18446744073709551615
protocol: mysticeti
committee: {f: 2, p: 1, n: 7}
delta: 300ms
link_delay: 1.5ms
latency: wide-area
min_round: 500us
window: 8
memory_mib: 128
duration: 30s
gst: 15s
grace: 1m
byzantine:
  - {node: 3, behavior: equivocator}
  - node: 4
    behavior: malformed-parents
    params: {mode: no-own-parent}
steer:
  - {round: 4, node: 0, sees: [1, 2, 3, 4], until: 6}
faults:
  - {at: 2s, for: 5s, partition: &halves [[0, 1], [2, 3]], one_way: true, hold: true}
  - {at: 2s, for: 1s, partition: *halves, flap: 100ms}
  - {at_round: 7, for_rounds: 3, isolate: next-leader}
  - {for: 1s, bridge: 2}
  - {for: 1s, ring: all, when: committed}
  - {at: 8s, for: 6s, delay: 900ms, jitter: 10ms, from: [0], to: [1, 2]}
  - {for: 1s, bandwidth: 1000}
  - {slice: 7}
  - {reset: true, times: 3, gap: 1s}
  - {at: 9s, for: 3s, kill: [1], when: block-sent, disk: rollback, snapshot: 1s}
  - {for: 1s, stop: [any], onto: "finwhale:1.0"}
  - {restart: all}
  - {for: 1s, pause: [5]}
  - {for: 1s, fill_disk: [6]}
  - {for: 1s, timers: all, speed: 0.5}
workload: {kind: register, rate: 200, size: 512, max_size: 1024, burst: 2, timeout: 1s, retries: 3, keys: 4, to: [0]}
