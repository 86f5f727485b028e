name: smoke
description: Four validators under load, with no faults.
labels: [smoke]
link_delay: 25ms
duration: 3s
