name: wide-area
description: Seven validators over five far regions.
labels: [network]
committee: {f: 2, p: 1}
latency: wide-area
delta: 300ms
duration: 4s
