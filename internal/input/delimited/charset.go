package delimited

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// charset turns a file's bytes into UTF-8.
type charset struct {
	encoding encoding.Encoding // nil for UTF-8
	detected string            // the name of an encoding that was not asked for
	certain  bool              // the user or a byte-order mark named it
	// codePage decodes the lines that are not UTF-8. If it is nil, those that
	// look Western are read as Windows-1252.
	codePage     encoding.Encoding
	codePageName string
	legacyLines  int // how many lines have been decoded in either way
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
	{"gb18030", "\x84\x31\x95\x33", simplifiedchinese.GB18030},
}

// detectCharset goes by a byte-order mark, then by name, then by the zero
// bytes of UTF-16.
func detectCharset(r io.Reader, name, codePage string) (*charset, error) {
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
	c := &charset{encoding: named, certain: name != "", codePageName: "windows-1252"}
	expected, _ := namedEncoding(codePage) // one that is not known is not expected
	if expected != nil && !strings.HasPrefix(strings.ToLower(codePage), "utf") {
		c.codePage = expected
		c.codePageName = codePage
	}
	return c, nil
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
	case c.legacyLines > 0:
		return []string{"the text is not UTF-8, and is read as " + c.codePageName + " (--encoding)"}
	case c.encoding != nil && c.detected != "":
		return []string{"the text is " + c.detected + " (--encoding)"}
	}
	return nil
}
