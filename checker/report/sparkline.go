package report

import (
	"fmt"
	"slices"
)

// The size of a sparkline's plot in page/index.html.
const (
	sparkWidth  = 96
	sparkHeight = 22
)

// sparkline plots one figure of one scenario over the nights. Its axis starts at zero.
type sparkline struct {
	Points []sparkPoint
	// Latest is the last value, as text.
	Latest string
}

type sparkPoint struct {
	X, Y float64
	Tip  string
}

// newSparkline plots the worst value of each night.
func newSparkline(m measure, nights []night, cells []cell) (line sparkline) {
	var values []float64
	for i, c := range cells {
		var measured []float64
		for _, o := range c.outcomes {
			if o.run == nil {
				continue
			}
			if value, ok := m.of(o.run.Stats); ok {
				measured = append(measured, value)
			}
		}
		if measured == nil {
			continue
		}
		worst := slices.Max(measured)
		line.Latest = amount(&worst, m.unit)
		tip := fmt.Sprintf("%s, build %s: %s", nights[i].Date(), nights[i].Build, line.Latest)
		line.Points = append(line.Points, sparkPoint{X: sparkWidth * float64(i) / float64(len(cells)-1), Y: sparkHeight, Tip: tip})
		values = append(values, worst)
	}
	for i, value := range values {
		if value > 0 {
			line.Points[i].Y = sparkHeight * (1 - value/slices.Max(values))
		}
	}
	return line
}
