package meter

import (
	"errors"
	"fmt"
	"runtime/metrics"
	"strings"
	"testing"

	"go.starlark.net/starlark"
	"go.starlark.net/syntax"
)

const testRoom = 32 << 20

// execute runs source, and returns its global x as text and the steps that it took.
func execute(source string, instrumented bool) (x string, steps uint64, err error) {
	options := &syntax.FileOptions{Set: true, While: true, TopLevelControl: true, GlobalReassign: true}
	tree, err := options.Parse("s.star", source, 0)
	if err != nil {
		return "", 0, err
	}
	thread, predeclared := &starlark.Thread{Print: func(*starlark.Thread, string) {}}, starlark.StringDict{}
	thread.SetMaxExecutionSteps(1_000_000)
	if instrumented {
		Attach(thread).room.allocated = testRoom
		predeclared = Predeclared()
		if err := Instrument(tree); err != nil {
			return "", 0, err
		}
	}
	program, err := starlark.FileProgram(tree, predeclared.Has)
	if err != nil {
		return "", 0, err
	}
	globals, err := program.Init(thread, predeclared)
	var failure *starlark.EvalError
	if errors.As(err, &failure) {
		return "", 0, fmt.Errorf("%s: %w", failure.CallStack[0].Pos, err)
	}
	return fmt.Sprint(globals["x"]), thread.Steps, err
}

var soundScripts = []string{
	"x = [1 + 2 * 3, 7 // 2, 7 / 2, 7 % 2, 1 << 70, -5 >> 1, 6 & 3, 6 | 3, 6 ^ 3, 'a' * 3, 2 * [1], not 1, 0 or 2 and 3]",
	"x = [1 < 2, (1, 2) >= (1, 3), 'a' in 'cat', 3 not in [3], 5 in range(1 << 60), {1: 2} == {1: 2}, 1 == 1.0]",
	"a = [1]\nb = a\na += range(3)\nd = {1: 2}\ne = d\nd |= {3: 4}\nx = (b, e)",
	"calls = []\ndef at(i):\n  calls.append(i)\n  return i\nd = {0: [1]}\nd[at(0)] += [at(5)]\n(d[at(0)]) *= 2\nx = (d, calls)",
	"def f(a, b = 1 + 1, *c, **d): return (a, b, c, d)\nx = f(*[1, 2, 3], **{'k': 4}), f(0, b = 3 - 1), (lambda y = 2 * 2: y)()",
	"x = sorted(['b', 'A'], key = lambda s: s.lower(), reverse = True), sorted([3, 10], str), max(1, 2), min([[2], [1]], key = len)",
	"x = {k: v for k, v in zip(range(1 << 60), 'abc'.elems()) if k}, set([1, 2]).union([3]) - set([1]), dict([(1, 2)], a = 3)",
	"x = '%d %s' % (1, [2]), '{} {k}'.format(1, k = 2), '-'.join('a b'.split()), 'aa'.replace('a', 'bb')[1:][::-1], getattr('a', 'upper')()",
	"a = [1]\na.append(a)\nx = str(a), str(len), str(a.pop), type(a.pop), [p for p, q in enumerate(reversed(a))]",
	"a = [0, 0]\na[0], [a[1]] = 1, [2]\nfor a[0] in [5]: pass\nx = a",
	"s = 'x' * 60000\nwhile s: s = s[1:]\nx = s",
	"seen = []\nfor i in range(2000):\n  if i not in seen and seen != [-1]: seen.append(i)\nx = len(set(seen)), len(set(range(100000)))",
	"x = 1 + 'a'", "x = [1][2]", "x = {}[(1, 2)]", "x = 'a'.nothing", "x = {[]: 1}", "x = 1\nx += ''", "x = sorted([1], key = 2)",
}

func TestAScriptMeansTheSameAndTakesAsManySteps(t *testing.T) {
	for _, source := range soundScripts {
		want, wantSteps, wantErr := execute(source, false)
		got, steps, err := execute(source, true)
		if got != want || fmt.Sprint(err) != fmt.Sprint(wantErr) || steps != wantSteps {
			t.Errorf("%s\ngot  %s, %v in %d steps\nwant %s, %v in %d steps", source, got, err, steps, want, wantErr, wantSteps)
		}
	}
}

func allocated() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

func TestAnyCostlyOperationFailsAtItsLine(t *testing.T) {
	// The tuple t takes 2 KiB, and has 2^60 leaves.
	const prelude = "r, s, t = range(1 << 60), 'x' * 1000000, ()\nfor i in range(60): t = (t, t)\n"
	for _, line := range []string{
		"max(r)", "min(r, key = abs)", "all(range(1, 1 << 60))", "list(r)", "tuple(r)", "sorted(r)", "reversed(r)", "enumerate(r)",
		"zip(r, r)", "set(r)", "bytes(r)", "[].extend(r)", "set().union(r)", "print(*r)", "getattr([], 'extend')(r)", "max([r], key = list)",
		"a = []; a += r", "a = {0: []}; a[0] += r", "'x' * 500000000", "500000000 * [0]", "s *= 500", "[s * 9 for i in range(99)]",
		"for i in range(40): s += s", "s.join([''] * 999)", "s.replace('x', s)", "('{0}' * 999).format(s)", "('%(s)s' * 999) % {'s': s}",
		"print(sep = s, *range(999))", "(s * 20).split('x')", "a = [0] * 999999; [a[:] for i in range(999)]", "int('9' * 1000000)",
		"for j in range(40): i *= i",
		"set(range(0, 1 << 50, 1 << 32))", "s.strip('é' * 100000)", "for i in range(9999): 'y' in s",
		"[[" + strings.Repeat("0,", 9999) + "] for i in range(99999)]",
		"{t: 1}", "str(t)", "a = [0] * 999; [[a] * 999] * 999 == [[a] * 999] * 999",
	} {
		before := allocated()
		_, _, err := execute(prelude+line, true)
		if err == nil || !strings.HasPrefix(err.Error(), "s.star:3:") || !isLimit(err) {
			t.Errorf("%s: got %v", line, err)
		}
		if bytes := allocated() - before; bytes > 4*testRoom {
			t.Errorf("%s: allocated %d MiB", line, bytes>>20)
		}
	}
}

func isLimit(err error) bool {
	for _, limit := range []error{errValue, errDepth, errInt, errAllocated, errWork} {
		if errors.Is(err, limit) {
			return true
		}
	}
	return false
}

func TestWhatIsSharedIsKeptOnce(t *testing.T) {
	large := starlark.String(strings.Repeat("x", 1<<20))
	shared, distinct := starlark.NewList(nil), starlark.NewList(nil)
	for i := range 10 {
		if err := errors.Join(shared.Append(large), shared.Append(shared), distinct.Append(large[i:])); err != nil {
			t.Fatal(err)
		}
	}
	once, _ := keptSize([]starlark.Value{shared})
	if tenTimes, _ := keptSize([]starlark.Value{distinct}); once>>20 != 1 || tenTimes>>20 < 9 {
		t.Errorf("got %d and %d bytes", once, tenTimes)
	}
}

func TestAStateThatGrowsIsFoundOut(t *testing.T) {
	const size = 1 << 20
	m := Attach(&starlark.Thread{})
	m.room.kept = 8 * size
	var state []starlark.Value
	for calls := 1; calls < 20; calls++ {
		m.Reset()
		state = append(state, starlark.String(strings.Repeat("x", size)))
		if err := errors.Join(m.Charge(Making(size)), m.Audit(10, func() []starlark.Value { return state })); err != nil {
			if calls != 9 || !errors.Is(err, errKept) {
				t.Fatalf("call %d: %v", calls, err)
			}
			return
		}
	}
	t.Fatal("no error")
}

func TestWhatGoesIntoBlocksHasALimitOfItsOwn(t *testing.T) {
	const size = 1 << 20
	m := Attach(&starlark.Thread{})
	for produced := size; produced <= maxProduced; produced += size {
		if err := errors.Join(m.Charge(Making(2*size)), m.Produce(size, 0)); err != nil {
			t.Fatalf("at %d bytes: %v", produced, err)
		}
	}
	if err := m.Produce(size, 0); !errors.Is(err, errProduced) {
		t.Fatalf("got %v", err)
	}
}

func FuzzInstrument(f *testing.F) {
	for _, source := range soundScripts {
		f.Add(source)
	}
	f.Fuzz(func(t *testing.T, source string) {
		got, _, err := execute(source+"\nx = str(x)", true)
		if err != nil {
			return
		}
		if want, _, err := execute(source+"\nx = str(x)", false); err == nil && got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	})
}
