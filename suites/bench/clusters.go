package main

import (
	"context"
	"fmt"
	"time"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/committee"
	"github.com/finwhale-bft/finwhale/workloads"
)

const linkDelay = 50 * time.Millisecond

var protocols = [2]committee.Protocol{committee.FinWhale, committee.Mysticeti}

// both runs s under each protocol.
func (b *bench) both(ctx context.Context, backend string, s scenario.Scenario) (runs [2]outcome, err error) {
	name := s.Name
	for i, protocol := range protocols {
		s.Name, s.Protocol = fmt.Sprintf("%s-%s", name, protocol), protocol
		if runs[i], err = b.run(ctx, backend, s); err != nil {
			return runs, err
		}
	}
	return runs, nil
}

func (b *bench) latency(ctx context.Context) (rows []row, err error) {
	for _, f := range []int{1, 2} {
		n := 3*f + 1
		runs, err := b.both(ctx, harness.Docker, scenario.Scenario{
			Name: fmt.Sprint("latency-", n), Committee: scenario.Committee{F: f, P: 1}, LinkDelay: linkDelay, Duration: 20 * time.Second,
		})
		if err != nil {
			return nil, err
		}
		ours, base := runs[0].Stats, runs[1].Stats
		passed := runs[0].Verdict == checker.Pass && runs[1].Verdict == checker.Pass
		commit, client := ours.CommitMS.Median/base.CommitMS.Median, ours.ClientMS.Median/base.ClientMS.Median
		inDelays := func(unit, length string, delays checker.Quantiles) row {
			return row{
				"The same in link delays " + unit, "median and 99th percentile, over " + length,
				fmt.Sprintf("%.2f and %.2f", delays.Median, delays.P99), "at most 2.1 and 2.5", passed && delays.Median <= 2.1 && delays.P99 <= 2.5,
			}
		}
		rows = append(rows, row{
			fmt.Sprintf("Leader commit time over the baseline's, n=%d", n), "Docker, 50 ms links, 20 s at 100 messages/s; medians",
			fmt.Sprintf("%.3f (%.1f and %.1f ms)", commit, ours.CommitMS.Median, base.CommitMS.Median), "at most 0.70", passed && commit <= 0.70,
		}, inDelays("as measured", fmt.Sprintf("the %.1f ms from a block's creation to its acceptance", ours.LinkDelayMS), ours.CommitDelays),
			inDelays("as configured", "50 ms", ours.CommitNominalDelays), row{
				"Client latency over the baseline's", "the same runs, from submission to delivery; medians",
				fmt.Sprintf("%.2f (%.0f and %.0f ms)", client, ours.ClientMS.Median, base.ClientMS.Median), "at most 0.85", passed && client <= 0.85,
			})
	}
	return rows, nil
}

func loaded(rate int, length time.Duration) scenario.Scenario {
	return scenario.Scenario{
		Name: fmt.Sprint("load-", rate), LinkDelay: linkDelay / 2, Duration: length, Workload: workloads.Workload{Rate: rate, Size: 512},
	}
}

func (b *bench) load(ctx context.Context) ([]row, error) {
	chart := chart{title: "Client latency against load: n=4, local, 25 ms links, 512 B", x: "messages delivered a second"}
	for _, rate := range []int{500, 5_000, 10_000, 15_000, 20_000} {
		runs, err := b.both(ctx, harness.Local, loaded(rate, 6*time.Second))
		if err != nil {
			return nil, err
		}
		for i, run := range runs {
			chart.add(i, run.Stats.Throughput, run.Stats.ClientMS)
		}
	}
	return nil, chart.save(b.out, "latency-load.png")
}

func (b *bench) faults(ctx context.Context) ([]row, error) {
	chart := chart{title: "Leader commit time against faults: n=7 (f=2, p=1), local, 50 ms links", x: "validators down"}
	s := scenario.Scenario{Committee: scenario.Committee{F: 2, P: 1}, LinkDelay: linkDelay, Duration: 8 * time.Second}
	for down := range 3 {
		s.Name = fmt.Sprint("down-", down)
		runs, err := b.both(ctx, harness.Local, s)
		if err != nil {
			return nil, err
		}
		for i, run := range runs {
			chart.add(i, float64(down), run.Stats.CommitMS)
		}
		s.Faults = append(s.Faults, nemesis.Fault{Kill: nemesis.Nodes{6 - down}})
	}
	return nil, chart.save(b.out, "latency-faults.png")
}

func (b *bench) twelve(ctx context.Context) (rows []row, err error) {
	for _, c := range []struct {
		scenario.Committee
		limit time.Duration
	}{{scenario.Committee{F: 1, P: 1, N: 4}, 10 * time.Second}, {scenario.Committee{F: 3, P: 2, N: 12}, 20 * time.Second}} {
		run, err := b.run(ctx, harness.Docker, scenario.Scenario{Name: fmt.Sprint("ready-", c.N), Committee: c.Committee, LinkDelay: linkDelay})
		if err != nil {
			return nil, err
		}
		rows = append(rows, row{
			fmt.Sprintf("A committee of %d on Docker", c.N), "from the command until all are ready, with the image built",
			fmt.Sprintf("%.1f s; verdict %s", run.ready.Seconds(), run.Verdict), fmt.Sprintf("%.0f s; pass", c.limit.Seconds()),
			run.Verdict == checker.Pass && run.ready > 0 && run.ready <= c.limit,
		})
	}
	return rows, nil
}
