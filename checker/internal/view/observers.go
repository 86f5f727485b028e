package view

import (
	"time"

	"github.com/finwhale-bft/finwhale/checker/internal/dag"
	"github.com/finwhale-bft/finwhale/history"
)

// Observers lists the moments at which a check can look at the view. At a moment
// whose name ends in -ing, the view does not hold the change yet. The validator
// is an honest one unless the comment says otherwise.
type Observers struct {
	GST RunHook[time.Duration]

	// Accepting is for each block that enters a validator's DAG in its present life.
	Accepting, Accepted Hook[*dag.Block]
	// Admitting is for a block that no honest validator accepted before.
	Admitting Hook[*dag.Block]
	Admitted  Hook[Admission]
	// Creating is for the first time that a validator accepts a block of its own,
	// and Arriving for the first time that it accepts another honest validator's.
	Creating Hook[Creation]
	Arriving Hook[*dag.Block]

	// Marking is for each decide event of a slot that exists, and MarkingUnknown
	// for the others. Marked is for a validator's first mark on a slot.
	Marking, Marked Hook[Mark]
	MarkingUnknown  Hook[int]
	// Committed is for each slot that extends a validator's commit sequence.
	Committed Hook[int]

	// MarksComplete says that the step at the given time has no more marks.
	MarksComplete Hook[time.Duration]
	// Unmarked is for a slot that the rules decided in a step that did not mark it.
	Unmarked Hook[Mark]
	// StepEnded is told whether all of the step is known to be in the history.
	StepEnded Hook[bool]

	Acknowledging Hook[Acknowledgment]
	// AnsweredWrongly is for a Fail or Info event of the kind WrongAnswer.
	AnsweredWrongly Hook[*history.Event]
	// Delivering is for each reading of a log's entry.
	Delivering Hook[Delivery]

	// Waited is for each time after GST that a black box's log had reason to grow and did not.
	Waited Hook[Span]

	// Starting, Exited and Act are for faulty validators too.
	Starting, Exited, Act Hook[*history.Event]
	// Report is for what a validator says of itself besides blocks and marks.
	Report Hook[*history.Event]
}

// Hook is a list of functions to be told of something about a validator.
type Hook[T any] []func(*Validator, T)

// Add puts f at the end of the list.
func (h *Hook[T]) Add(f func(*Validator, T)) { *h = append(*h, f) }

func (h Hook[T]) call(v *Validator, x T) {
	for _, f := range h {
		f(v, x)
	}
}

// RunHook is a list of functions to be told of something about the whole run.
type RunHook[T any] []func(T)

// Add puts f at the end of the list.
func (h *RunHook[T]) Add(f func(T)) { *h = append(*h, f) }

func (h RunHook[T]) call(x T) {
	for _, f := range h {
		f(x)
	}
}
