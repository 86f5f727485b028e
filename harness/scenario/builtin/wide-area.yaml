name: wide-area
description: Seven validators over five far regions.
labels: [network, nightly]
committee: {f: 2, p: 1}
latency: wide-area
delta: 300ms
duration: 4s
