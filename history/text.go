package history

import (
	"bufio"
	"bytes"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Text returns r as UTF-8 with no byte-order mark. It recognizes UTF-16 by its
// mark or, without one, by a first character in ASCII.
func Text(r io.Reader) io.Reader {
	in := bufio.NewReader(r)
	head, err := in.Peek(3)
	if err != nil {
		// Peek has consumed the error, and a decompressor may not repeat it.
		r = io.MultiReader(bytes.NewReader(head), failing{err})
	} else {
		r = in
	}
	utf16 := func(order unicode.Endianness) io.Reader {
		return transform.NewReader(r, unicode.UTF16(order, unicode.UseBOM).NewDecoder())
	}
	switch {
	case len(head) < 2:
	case string(head) == "\xef\xbb\xbf":
		in.Discard(3) //nolint:errcheck // the bytes are buffered
	case head[0] == 0xff && head[1] == 0xfe, head[0] != 0 && head[1] == 0:
		return utf16(unicode.LittleEndian)
	case head[0] == 0xfe && head[1] == 0xff, head[0] == 0 && head[1] != 0:
		return utf16(unicode.BigEndian)
	}
	return r
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }
