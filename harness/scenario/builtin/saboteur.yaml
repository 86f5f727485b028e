name: saboteur
description: A validator reveals short hidden chains, floods its peers with requests, and gives false pages to one that catches up.
labels: [byzantine, nightly]
link_delay: 25ms
duration: 4s
byzantine:
  - node: 3
    behavior: saboteur
    params: {chains: 1, depth: 8, every: 20, reveal: top-down, orphans: 1, fetches: 4, syncs: 1, pages: mixed}
faults:
  - {at: 1s, for: 500ms, isolate: [0]}
