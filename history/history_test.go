package history

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"
)

// fixture is what the first release wrote. additions has the optional fields and
// events that format 1 has gained since.
const (
	fixture   = "testdata/format1.jsonl"
	additions = "testdata/format1-additions.jsonl"
)

func readAll(path string) (Header, []Event, error) {
	r, err := Open(path)
	if err != nil {
		return Header{}, nil, err
	}
	defer r.Close()
	var events []Event
	for {
		var e Event
		if err := r.Next(&e); err != nil {
			return r.Header, events, err
		}
		events = append(events, e)
	}
}

func readText(t *testing.T, text string) (Header, []Event, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "history.jsonl")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return readAll(path)
}

func load(t testing.TB, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func save(t *testing.T, source, name string) string {
	t.Helper()
	h, events, err := readAll(source)
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), name)
	w, err := Create(path, h)
	if err != nil {
		t.Fatal(err)
	}
	for i := range events {
		w.Record(&events[i])
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestFormat1IsWrittenAsItIsRead(t *testing.T) {
	var path string
	for _, source := range []string{fixture, additions} {
		path = save(t, source, "history.jsonl")
		if got := load(t, path); got != load(t, source) {
			t.Errorf("wrote\n%s", got)
		}
	}
	for typ := range shapes {
		if !strings.Contains(load(t, fixture)+load(t, additions), fmt.Sprintf(`"type":%q`, typ)) {
			t.Errorf("no fixture has a %s event", typ)
		}
	}
	if _, err := Create(path, Header{}); !errors.Is(err, os.ErrExist) {
		t.Errorf("creating it again: %v", err)
	}
}

func TestOrdinaryVariantsReadTheSame(t *testing.T) {
	text := load(t, fixture)
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy) string {
		encoded, _ := unicode.UTF16(order, bom).NewEncoder().String(text)
		return encoded
	}
	wantHeader, want, _ := readAll(fixture)
	for name, variant := range map[string]string{
		"BOM":              "\ufeff" + text,
		"CRLF":             strings.ReplaceAll(text, "\n", "\r\n"),
		"blank lines":      "\n" + strings.ReplaceAll(text, "\n", "\n \t\n"),
		"no last newline":  strings.TrimSpace(text),
		"spaces":           strings.ReplaceAll(text, `":`, `" : `),
		"UTF-16LE":         utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":         utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE, no BOM": utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE, no BOM": utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"compressed":       load(t, save(t, fixture, "history.jsonl.zst")),
		"unknown fields":   strings.ReplaceAll(text, `"type":"gst"`, `"x":{"node":[1.5e3,null,"}"]},"code":"E1","type":"gst"`),
		"unknown events":   strings.ReplaceAll(text, "\n", "\n"+`{"type":"note","t":"noon","node":"a","parents":7}`+"\n"),
		"long line":        strings.ReplaceAll(text, `"type":"gst"`, `"type":"gst","x":"`+strings.Repeat("x", 1<<20)+`"`),
	} {
		h, got, err := readText(t, variant)
		if !errors.Is(err, io.EOF) || !reflect.DeepEqual(got, want) || !reflect.DeepEqual(h, wantHeader) {
			t.Errorf("%s: %d events, %v", name, len(got), err)
		}
	}
}

func TestBrokenLineIsRefusedWithItsNumber(t *testing.T) {
	header, _, _ := strings.Cut(load(t, fixture), "\n")
	for line, cause := range map[string]string{
		`{"t":5,"type":"gst"`:                          "not a JSON object",
		`{"t":5,"type":"gst"} x`:                       "not a JSON object",
		`{"t":5,"type":"gst",}`:                        "not a JSON object",
		`{"t":5}`:                                      `no "type"`,
		`{"type":"gst"}`:                               `has no "t"`,
		`{"t":5.5,"type":"gst"}`:                       `"t" must be an integer`,
		`{"t":4,"type":"gst"}`:                         "goes back",
		`{"t":5,"type":"accept","digest":"a"}`:         `has no "node"`,
		`{"t":5,"type":"ok","op":1,"node":"0","id":1}`: `"node" must be an integer`,
		`{"t":5,"type":"ok","op":1,"node":0,"id":18446744073709551616}`:             `"id" must be`,
		`{"t":5,"type":"block","digest":"a","author":0,"round":1,"txs":[{"id":1}]}`: `"txs" must be`,
		`{"x":` + strings.Repeat("[", 1e5):                                          "not a JSON object",
		header:                                                                      "second header",
		strings.Repeat("x", MaxLine):                                                "limit of 64 MiB",
	} {
		_, _, err := readText(t, header+"\n\n"+`{"t":5,"type":"gst"}`+"\n"+line+"\n")
		if !strings.Contains(err.Error(), "history.jsonl: line 4: ") || !strings.Contains(err.Error(), cause) {
			t.Errorf("%.60s: got %v, want line 4 and %q", line, err, cause)
		}
	}
}

func TestBadHeaderIsRefused(t *testing.T) {
	const good = `{"type":"run","format":1,"f":1,"p":1,"faulty":[3],"delta_ms":100,"grace_ms":1500}`
	for _, c := range [][3]string{
		{good, "", "empty"},
		{`"run"`, `"gst"`, "starts with a header"},
		{`"format":1`, `"format":"1"`, `"format" must be of type int, not string`},
		{`"format":1`, `"format":2`, "format 2"},
		{`"p":1`, `"p":2`, "p <= f"},
		{`"f":1`, `"f":22`, "limit is 64"},
		{`"f":1`, `"f":1,"n":3`, "at least 4"},
		{`"f":1`, `"f":1,"n":5,"protocol":"finwhale-relaxed"`, "at least 6"},
		{`"f":1`, `"f":1,"n":65`, "limit is 64"},
		{`[3]`, `[4]`, "0 to 3"},
		{`[3]`, `[3,3]`, "twice"},
		{`100`, `0`, "delta_ms"},
		{`1500`, `1e300`, "grace_ms"},
		{`}`, `,"protocol":"raft"}`, "raft"},
	} {
		if _, _, err := readText(t, strings.Replace(good, c[0], c[1], 1)); !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: got %v, want %q", c[1], err, c[2])
		}
	}
}

func TestCutFileEndsInErrCut(t *testing.T) {
	text, packed := load(t, fixture), load(t, save(t, fixture, "history.jsonl.zst"))
	for name, cut := range map[string]string{"plain": text[:len(text)-4], "compressed": packed + packed[:20]} {
		if _, events, err := readText(t, cut); !errors.Is(err, ErrCut) || len(events) == 0 {
			t.Errorf("%s: %d events, %v", name, len(events), err)
		}
	}
}

func openText(ctx context.Context, t *testing.T, lines string, maxSize int64) *Reader {
	t.Helper()
	header, _, _ := strings.Cut(load(t, fixture), "\n")
	path := filepath.Join(t.TempDir(), "history.jsonl")
	if err := os.WriteFile(path, []byte(header+"\n"+lines), 0o644); err != nil {
		t.Fatal(err)
	}
	r, err := OpenContext(ctx, path, maxSize)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { r.Close() })
	return r
}

func TestEveryLineCountsTowardsTheSize(t *testing.T) {
	for name, lines := range map[string]string{
		"blank":   strings.Repeat("\n", 20_000),
		"spaces":  strings.Repeat(" ", 2<<20),
		"unknown": strings.Repeat(`{"type":"x"}`+"\n", 20_000),
	} {
		if err := openText(t.Context(), t, lines, 1<<20).Next(&Event{}); !errors.Is(err, ErrTooLarge) || !strings.Contains(err.Error(), "history.jsonl: line ") {
			t.Errorf("%s lines over the limit: %v", name, err)
		}
		if err := openText(t.Context(), t, lines, 4<<20).Next(&Event{}); !errors.Is(err, io.EOF) {
			t.Errorf("%s lines under a raised limit: %v", name, err)
		}
		ended, end := context.WithCancel(t.Context())
		end()
		if err := openText(ended, t, lines, 0).Next(&Event{}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s lines after the context has ended: %v", name, err)
		}
	}
}

func TestUnknownTypesAreCountedAndNamed(t *testing.T) {
	lines := strings.Repeat(`{"t":1,"type":"delivr"}`+"\n", 3)
	for i := range maxUnknownTypes + 4 {
		lines += fmt.Sprintf(`{"type":"note-%d"}`+"\n", i)
	}
	r := openText(t.Context(), t, lines, 0)
	if err := r.Next(&Event{}); !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	if got := r.Unknown(); got["delivr"] != 3 || got[otherTypes] != 5 || len(got) != maxUnknownTypes+1 {
		t.Errorf("got %v", got)
	}
}

func TestAnyEventSurvivesTheCodec(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.Make[Event]().Draw(t, "event")
		want.Type = rapid.SampledFrom(slices.Sorted(maps.Keys(shapes))).Draw(t, "type")
		want.Parents, want.Txs = append([]string(nil), want.Parents...), append([]Tx(nil), want.Txs...)
		line := Append(nil, &want)
		var got Event
		if err := Decode(line, &got); err != nil || !reflect.DeepEqual(got, want) || bytes.Count(line, []byte("\n")) != 1 {
			t.Fatalf("%s: got %+v, %v", line, got, err)
		}
	})
}

func FuzzDecode(f *testing.F) {
	for line := range strings.Lines(load(f, fixture)) {
		f.Add([]byte(line))
	}
	f.Add([]byte(`{"t":1,"typ\u0065":"gst","x":[true,-0.1e+2,{"":null}]}`))
	f.Fuzz(func(t *testing.T, line []byte) {
		var e Event
		err := Decode(line, &e)
		var reference map[string]json.RawMessage
		isObject := json.Unmarshal(line, &reference) == nil && reference != nil
		if errors.Is(err, errSyntax) == isObject && !bytes.Equal(bytes.TrimSpace(line), []byte("null")) {
			t.Fatalf("encoding/json says object=%v, Decode says %v", isObject, err)
		}
		if err != nil || !e.Type.Known() {
			return
		}
		var when *time.Duration
		if json.Unmarshal(reference["t"], &when); when != nil && *when != e.T { //nolint:errcheck // when stays nil
			t.Fatalf("t is %d, want %d", e.T, *when)
		}
		var again Event
		if err := Decode(Append(nil, &e), &again); err != nil || !reflect.DeepEqual(e, again) {
			t.Fatalf("%+v came back as %+v, %v", e, again, err)
		}
	})
}
