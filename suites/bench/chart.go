package main

import (
	"fmt"
	"os"
	"path/filepath"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"

	"github.com/finwhale-bft/finwhale/checker"
)

// chart is the median and the 99th percentile of a latency, for each protocol.
type chart struct {
	title, x    string
	median, p99 [len(protocols)]plotter.XYs
}

func (c *chart) add(protocol int, x float64, latency checker.Quantiles) {
	if latency.Count > 0 {
		c.median[protocol] = append(c.median[protocol], plotter.XY{X: x, Y: latency.Median})
		c.p99[protocol] = append(c.p99[protocol], plotter.XY{X: x, Y: latency.P99})
	}
}

func (c *chart) save(dir, name string) error {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = c.title, c.x, "milliseconds"
	p.Legend.Top, p.Legend.Left = true, true
	p.Add(plotter.NewGrid())
	for i, protocol := range protocols {
		for j, series := range []plotter.XYs{c.median[i], c.p99[i]} {
			line, points, err := plotter.NewLinePoints(series)
			if err != nil {
				return err
			}
			color := plotutil.DarkColors[2-2*i]
			line.Color, line.Dashes, points.Color, points.Shape = color, plotutil.Dashes(j), color, plotutil.Shape(i)
			p.Add(line, points)
			p.Legend.Add(fmt.Sprintf("%s, %s", protocol, []string{"median", "p99"}[j]), line, points)
		}
	}
	// Saturation and timeouts would flatten all else on a linear scale.
	var ticks plot.ConstantTicks
	for _, ms := range []float64{50, 100, 200, 500, 1000, 2000, 5000, 10000} {
		ticks = append(ticks, plot.Tick{Value: ms, Label: fmt.Sprint(ms)})
	}
	p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, ticks
	p.Y.Min, p.Y.Max = min(p.Y.Min, 50), max(2*p.Y.Max, 100)
	path := filepath.Join(dir, name)
	fmt.Fprintln(os.Stderr, "writing", path)
	return p.Save(7*vg.Inch, 4*vg.Inch, path)
}
