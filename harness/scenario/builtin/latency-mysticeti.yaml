name: latency-mysticeti
description: The baseline takes three link delays on the same network.
labels: [latency, rules, nightly]
protocol: mysticeti
link_delay: 50ms
duration: 4s
