package report

import "time"

// lag follows how far each validator has got, in rounds or in entries of its log.
type lag struct {
	steps []lagStep
	level []int
}

// lagStep says that a validator reached a level.
type lagStep struct {
	t           time.Duration
	node, level int
}

func newLag(n int) lag { return lag{level: make([]int, n)} }

func (l *lag) reach(t time.Duration, node, level int) {
	if level <= l.level[node] {
		return
	}
	l.level[node] = level
	if last := len(l.steps) - 1; last >= 0 && l.steps[last].t == t && l.steps[last].node == node {
		l.steps[last].level = level
		return
	}
	l.steps = append(l.steps, lagStep{t, node, level})
}

// series returns, for each validator and each bucket of time, the most by which it
// trailed the validator that was furthest.
func (l *lag) series(end time.Duration) [][]int {
	behind := make([][]int, len(l.level))
	for node := range behind {
		behind[node] = make([]int, buckets)
	}
	level, furthest, steps := make([]int, len(l.level)), 0, l.steps
	for bucket := range buckets {
		sample := func() {
			for node := range level {
				behind[node][bucket] = max(behind[node][bucket], furthest-level[node])
			}
		}
		sample()
		for until := (end/buckets + 1) * time.Duration(bucket+1); len(steps) > 0 && steps[0].t < until; {
			step := steps[0]
			level[step.node], furthest, steps = step.level, max(furthest, step.level), steps[1:]
			// What happens at one moment is sampled only as a whole.
			if len(steps) == 0 || steps[0].t > step.t {
				sample()
			}
		}
	}
	return behind
}
