package register

import (
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"
	"pgregory.net/rapid"
)

func TestPiecesAndHintsGiveTheAnswerOfTheWhole(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var ops []Op
		var whole []porcupine.Operation
		value := ""
		for i := range rapid.IntRange(1, 16).Draw(t, "length") {
			point := time.Duration(10 + 4*i)
			op := Op{Write: rapid.Bool().Draw(t, "write"), Value: value, Hint: uint64(i),
				Call:   point - time.Duration(rapid.IntRange(0, 6).Draw(t, "before")),
				Return: point + time.Duration(rapid.IntRange(0, 6).Draw(t, "after"))}
			odd := rapid.IntRange(0, 5).Draw(t, "odd") == 5
			if op.Write || odd {
				op.Value = rapid.SampledFrom([]string{"a", "b", "c", "d", "e", ""}).Draw(t, "value")
			}
			if op.Write {
				if value = op.Value; odd {
					op.Return = Pending
				}
			}
			ops = append(ops, op)
			whole = append(whole, porcupine.Operation{Input: op, Call: int64(op.Call), Return: int64(op.Return)})
		}
		want := porcupine.CheckOperationsTimeout(porcupine.Model{
			Init: func() any { return "" },
			Step: func(state, input, _ any) (bool, any) { return step(state.(string), input.(Op)) },
		}, whole, 0)
		if hinted := (Piece{Ops: ops}).hinted(); hinted && want != porcupine.Ok {
			t.Fatalf("the hints explain the illegal %+v", ops)
		}
		written := map[string]int{"": 1}
		for _, op := range ops {
			if op.Write {
				written[op.Value]++
			}
		}
		unique, convicted := slices.Max(slices.Collect(maps.Values(written))) == 1, contradiction(ops) != nil
		if illegal := want == porcupine.Illegal; convicted && !illegal || unique && illegal && !convicted {
			t.Fatalf("%s, but convicted is %v for %+v", want, convicted, ops)
		}
		if got, _ := Check(slices.Clone(ops), time.Now().Add(time.Hour)); got != want {
			t.Fatalf("%s, want %s for %+v", got, want, ops)
		}
	})
}

func TestTimeoutIsUnknown(t *testing.T) {
	if got, _ := Check([]Op{{Value: "never written"}}, time.Now()); got != porcupine.Unknown {
		t.Errorf("got %s", got)
	}
}
