package delimited

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// charset turns a file's bytes into UTF-8.
type charset struct {
	encoding encoding.Encoding // nil for UTF-8
	detected string            // the name of an encoding that was not asked for
	certain  bool              // the user or a byte-order mark named it
	legacy   bool              // a line that is not UTF-8 was read as Windows-1252
}

var unicodeForms = []struct {
	name, mark string
	encoding   encoding.Encoding
}{
	{"utf-8", "\xEF\xBB\xBF", nil},
	{"utf-32le", "\xFF\xFE\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)},
	{"utf-32be", "\x00\x00\xFE\xFF", utf32.UTF32(utf32.BigEndian, utf32.UseBOM)},
	{"utf-16le", "\xFF\xFE", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)},
	{"utf-16be", "\xFE\xFF", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)},
}

// detectCharset goes by a byte-order mark, then by name, then by the zero
// bytes of UTF-16.
func detectCharset(r io.Reader, name string) (*charset, error) {
	named, err := namedEncoding(name)
	if err != nil {
		return nil, err
	}
	head, err := io.ReadAll(io.LimitReader(r, 512))
	if err != nil {
		return nil, err
	}
	guess := guessUTF16(head)
	for _, form := range unicodeForms {
		if bytes.HasPrefix(head, []byte(form.mark)) || name == "" && form.name == guess {
			return &charset{encoding: form.encoding, detected: form.name, certain: true}, nil
		}
	}
	return &charset{encoding: named, certain: name != ""}, nil
}

func namedEncoding(name string) (encoding.Encoding, error) {
	key := strings.NewReplacer("latin-", "latin", "mac-roman", "mac", "macroman", "mac", "cp932", "sjis", "-sig", "").
		Replace(strings.ToLower(name))
	for _, form := range unicodeForms {
		if key == form.name {
			return form.encoding, nil
		}
	}
	if key == "" || key == "utf8" {
		return nil, nil
	}
	if e, err := htmlindex.Get(key); err == nil {
		return e, nil
	}
	if e, err := ianaindex.IANA.Encoding(key); err == nil && e != nil {
		return e, nil
	}
	return nil, fmt.Errorf("--encoding %q is not known: use a name such as utf-8, utf-16le, windows-1252 or shift_jis",
		name)
}

func guessUTF16(head []byte) string {
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case 4*zeros[1] > len(head) && 16*zeros[0] < len(head):
		return "utf-16le"
	case 4*zeros[0] > len(head) && 16*zeros[1] < len(head):
		return "utf-16be"
	}
	return ""
}

func (c *charset) decode(r io.Reader) io.Reader {
	if c.encoding == nil {
		return r
	}
	return c.encoding.NewDecoder().Reader(r)
}

func (c *charset) assumed() []string {
	switch {
	case c.legacy:
		return []string{"the text is not UTF-8, and is read as windows-1252 (--encoding)"}
	case c.encoding != nil && c.detected != "":
		return []string{"the text is " + c.detected + " (--encoding)"}
	}
	return nil
}

var errBinary = errors.New("holds a zero byte: the file is damaged, or is not text, Parquet, Arrow or xlsx")

// repair returns text as valid UTF-8. line is the number of its first line.
func (c *charset) repair(text []byte, line int) ([]byte, error) {
	if i := bytes.IndexByte(text, 0); i >= 0 {
		return nil, fmt.Errorf("line %d %w", line+countLines(text[:i]), errBinary)
	}
	if utf8.Valid(text) {
		return text, nil
	}
	// Bad bytes among UTF-8 are damage, not a code page.
	mixed := bytes.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf && r != utf8.RuneError })
	repaired := make([]byte, 0, len(text)+len(text)/8)
	for part := range bytes.Lines(text) {
		switch {
		case utf8.Valid(part):
			repaired = append(repaired, part...)
		case c.certain || mixed || !looksWestern(part):
			return nil, fmt.Errorf(
				"line %d is not UTF-8: correct it, or name the file's code page with --encoding, such as windows-1252, windows-1251 or shift_jis",
				line,
			)
		default:
			c.legacy = true
			for _, b := range part {
				repaired = utf8.AppendRune(repaired, charmap.Windows1252.DecodeByte(b))
			}
		}
		line++
	}
	return repaired, nil
}

// looksWestern reports whether a line is plausible in Windows-1252, where
// accented letters stand among plain ones. Other scripts give long runs of
// high bytes, or bytes that this code page lacks.
func looksWestern(line []byte) bool {
	run := 0
	for _, b := range line {
		if b < utf8.RuneSelf {
			run = 0
		} else if run++; run > 3 || charmap.Windows1252.DecodeByte(b) == utf8.RuneError {
			return false
		}
	}
	return true
}
