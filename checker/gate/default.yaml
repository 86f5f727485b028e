# What a release needs. A key that a policy file leaves out keeps its value here.
format: 1

# An entry with no names or labels means every built-in scenario that its backend
# can run. The controls among them must fail.
scenarios:
  - {backend: docker}
  - {backend: sim}

# A JUnit or JSON report of the Ginkgo suite.
suite: true

explore:
  runs: 20000
  coverage: [all]

# How many seeded bugs must be caught.
seeded_bugs: 30

fast_commits:
  - {scenario: latency-finwhale, backend: docker, share: 0.95}

# Two link delays against three would be 0.667.
latency:
  - {scenario: latency-finwhale, backend: docker, baseline_scenario: latency-mysticeti, ratio: 0.75}

waivers: []
