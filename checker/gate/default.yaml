# What a release needs. A key that a policy file leaves out keeps its value here.
format: 1

# An entry with no names or labels means every built-in scenario that its backend
# can run. The controls among them must fail.
scenarios:
  - {backend: docker}
  - {backend: sim}

# A JUnit or JSON report of a Ginkgo suite that tested this build.
suite: true

# The specs that must have passed in it, each by its name or its first words.
# "scenarios" stands for the specs of the built-in scenarios required above.
specs: [scenarios]

# How old a result may be, as in 36h or 7d.
max_age: none

# The passing runs of the search, on the simulator and on real processes.
explore:
  runs: 20000
  real_runs: 20
  coverage: [all]

# How many seeded bugs must be caught.
seeded_bugs: 42

fast_commits:
  - {scenario: latency-finwhale, backend: docker, share: 0.95}

# Two link delays against three would be 0.667.
latency:
  - {scenario: latency-finwhale, backend: docker, baseline_scenario: latency-mysticeti, ratio: 0.75}

waivers: []
