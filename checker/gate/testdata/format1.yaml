format: 1
scenarios:
  - {names: [smoke], backend: docker}
  - {labels: [quick], backend: any}
suite: false
explore: {runs: 5000, coverage: [rule/fast, anchor/tie]}
seeded_bugs: 28
fast_commits:
  - {scenario: smoke, backend: docker, share: 0.9}
latency:
  - {scenario: smoke, backend: docker, baseline_dir: /results/last, ratio: 1.1}
waivers:
  - id: inconclusive:smoke/sim
    reason: Größe
    expires: 2031-01-31
