package proxy

import "time"

// alarm is a timer that can be asked for the same instant again at no cost.
type alarm struct {
	timer *time.Timer
	due   time.Time
	nudge nudge
}

func newAlarm() *alarm { return &alarm{timer: time.NewTimer(maxDelay)} }

// at returns a channel that is ready at due, which is in the future.
func (a *alarm) at(due time.Time) <-chan time.Time {
	if !due.Equal(a.due) {
		a.due = due
		a.timer.Reset(time.Until(due))
		a.nudge.after(time.Until(due))
	}
	return a.timer.C
}

func (a *alarm) close() {
	a.timer.Stop()
	a.nudge.close()
}
