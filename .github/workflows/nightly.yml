# `make nightly` spread over several machines. The jobs share one binary and one
# seed and nothing else; the gate merges their folders. See docs/nightly.md.
name: nightly

on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:

permissions:
  contents: read

env:
  CGO_ENABLED: "0"
  SEED: ${{ github.run_id }}
  RUNS: "400000"
  FINWHALE_BINARY: ${{ github.workspace }}/bin/finwhale

jobs:
  build:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - run: make build
      - uses: actions/upload-artifact@v7
        with:
          name: finwhale
          path: bin/finwhale

  suite:
    needs: build
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - uses: actions/download-artifact@v8
        with:
          name: finwhale
          path: bin
      - run: chmod +x bin/finwhale && mkdir results
      - run: go test ./suites -count 1 -timeout 0 -v -ginkgo.timeout 80m -ginkgo.seed "$SEED" -ginkgo.junit-report "$PWD/results/junit.xml"
        env:
          FINWHALE_BACKEND: docker
          FINWHALE_NIGHTLY: "1"
          FINWHALE_OUT: ${{ github.workspace }}/results
      - if: always()
        uses: actions/upload-artifact@v7
        with:
          name: results-suite
          path: results
          include-hidden-files: true # the record of what was started

  explore:
    needs: build
    runs-on: ubuntu-latest
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        shard: [0, 1, 2, 3]
    steps:
      - uses: actions/download-artifact@v8
        with:
          name: finwhale
          path: bin
      - run: chmod +x bin/finwhale
      - run: bin/finwhale explore --runs "$RUNS" --seed "$SEED" --shard "$SHARD" --out results
        env:
          SHARD: ${{ matrix.shard }}/${{ strategy.job-total }}
      - if: always()
        uses: actions/upload-artifact@v7
        with:
          name: results-explore-${{ matrix.shard }}
          path: results
          include-hidden-files: true # the record of what was started

  explore-real:
    needs: build
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/download-artifact@v8
        with:
          name: finwhale
          path: bin
      - run: chmod +x bin/finwhale
      - run: bin/finwhale explore --backend local --runs 100 --seed "$SEED" --out results
      - if: always()
        uses: actions/upload-artifact@v7
        with:
          name: results-explore-real
          path: results
          include-hidden-files: true # the record of what was started

  mutants:
    needs: build
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - uses: actions/download-artifact@v8
        with:
          name: finwhale
          path: bin
      - run: chmod +x bin/finwhale
      - run: make mutants BINARY=bin/finwhale OUT="$PWD/results"
      - if: always()
        uses: actions/upload-artifact@v7
        with:
          name: results-mutants
          path: results
          include-hidden-files: true # the record of what was started

  gate:
    needs: [suite, explore, explore-real, mutants]
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v8
        with:
          name: finwhale
          path: bin
      - uses: actions/download-artifact@v8
        with:
          pattern: results-*
          path: results
      - run: chmod +x bin/finwhale
      - run: bin/finwhale gate results --build bin/finwhale --markdown "$GITHUB_STEP_SUMMARY"
      - if: ${{ !cancelled() }}
        run: bin/finwhale report results
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v7
        with:
          name: nightly
          path: results
          include-hidden-files: true # the record of what was started
