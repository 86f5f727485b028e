name: latency-finwhale
description: On an even network a leader's block is committed in two link delays.
labels: [latency, rules]
link_delay: 50ms
duration: 4s
