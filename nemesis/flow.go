package nemesis

// A step is work that ends by calling done, or never ends if the run failed.
type step func(done func())

// together starts do for every item, and calls done when all have ended.
func together[T any](items []T, do func(item T, done func()), done func()) {
	left := len(items) + 1
	ended := func() {
		if left--; left == 0 {
			done()
		}
	}
	for _, item := range items {
		do(item, ended)
	}
	ended()
}

// inTurn starts do for each item when the one before has ended.
func inTurn[T any](items []T, do func(item T, done func()), done func()) {
	if len(items) == 0 {
		done()
		return
	}
	do(items[0], func() { inTurn(items[1:], do, done) })
}

// queue runs steps one at a time, so that two faults never have calls in flight
// on the same validator or on the links.
type queue struct{ waiting []func() }

func (q *queue) add(s step, done func()) {
	q.waiting = append(q.waiting, func() {
		s(func() {
			if q.waiting = q.waiting[1:]; len(q.waiting) > 0 {
				q.waiting[0]()
			}
			done()
		})
	})
	if len(q.waiting) == 1 {
		q.waiting[0]()
	}
}
