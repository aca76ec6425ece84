package delimited

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"sync"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// judgedLines is how many lines that are not UTF-8 are searched for signs of a
// Central European language. The search is slow, and the signs come early.
const judgedLines = 10_000

var errBinary = errors.New("holds a zero byte: the file is damaged, or is not text, Parquet, Arrow or xlsx")

// repair returns text as valid UTF-8. line is the number of its first line.
func (c *charset) repair(text []byte, line int) ([]byte, error) {
	if i := bytes.IndexByte(text, 0); i >= 0 {
		return nil, fmt.Errorf("line %d %w", line+countLines(text[:i]), errBinary)
	}
	if utf8.Valid(text) {
		return text, nil
	}
	// Bad bytes among UTF-8 are damage, not a code page. Two bytes of a code
	// page can also be UTF-8 by chance, in a line that as a whole is not.
	mixed := false
	for part := range bytes.Lines(text) {
		mixed = mixed || utf8.Valid(part) && utf8.RuneCount(part) < len(part)
	}
	repaired := make([]byte, 0, len(text)+len(text)/8)
	for part := range bytes.Lines(text) {
		if !utf8.Valid(part) {
			var err error
			part, err = c.decodeLegacy(part, mixed)
			if err != nil {
				return nil, fmt.Errorf("line %d %w", line, err)
			}
		}
		repaired = append(repaired, part...)
		line++
	}
	return repaired, nil
}

var errNotUTF8 = errors.New("is not UTF-8: correct it, or name the file's code page with --encoding, " +
	"such as windows-1252, windows-1250, windows-1251 or shift_jis")

// decodeLegacy decodes a line that is not UTF-8.
func (c *charset) decodeLegacy(line []byte, mixed bool) ([]byte, error) {
	c.legacyLines++
	switch {
	case c.certain || mixed:
		return nil, errNotUTF8
	case c.codePage != nil:
		return c.codePage.NewDecoder().Bytes(line)
	case !looksWestern(line):
		return nil, errNotUTF8
	}
	western := decodeBytes(line, charmap.Windows1252)
	if c.legacyLines > judgedLines {
		return western, nil
	}
	if sign := centralEuropean().Find(western); sign != nil {
		return nil, fmt.Errorf("is not UTF-8, and as Western European text would hold %q: name its code page, with "+
			"--encoding windows-1250 or iso-8859-2 for Central European text, or --encoding windows-1252", sign)
	}
	return western, nil
}

func decodeBytes(text []byte, page *charmap.Charmap) []byte {
	decoded := make([]byte, 0, len(text)+8)
	for _, b := range text {
		decoded = utf8.AppendRune(decoded, page.DecodeByte(b))
	}
	return decoded
}

// looksWestern reports whether a line is plausible in Windows-1252, where
// accented letters stand among plain ones. Other scripts give long runs of
// high bytes, or bytes that this code page lacks. A line with some UTF-8 in it
// is damaged.
func looksWestern(line []byte) bool {
	run := 0
	for _, b := range line {
		run++
		if b < utf8.RuneSelf {
			run = 0
		}
		if run > 3 || charmap.Windows1252.DecodeByte(b) == utf8.RuneError {
			return false
		}
	}
	return !bytes.ContainsFunc(line, func(r rune) bool { return r >= utf8.RuneSelf && r != utf8.RuneError })
}

// centralEuropean matches what the letters of Windows-1250 and ISO 8859-2 turn
// into in Windows-1252, in places where Western languages do not put those signs.
var centralEuropean = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(strings.Join([]string{
		`[£¯¦¬©®¥][aeouóê¹][\pL¹³¿]|[£¯¦]\pL{2}[ó³¹]|[Œ¦][lwcr]|¯\p{Ll}`, // Ł, Ż, Ś, Š, Ž or Ľ starts a word
		`[^m\PL][³¹¿¾¼º¶][\p{Ll}¹]|[aoóy]³|\p{Ll}Ÿ`,                      // ł, ą, ż, ľ, ź, ş or ś in a word
		`(^|\PL)\p{Lu}±\p{Ll}{3}|\p{Ll}±[bcgktz]`,                        // ą in ISO 8859-2
		`œ[cwmnræ]|iæ(\PL|$)`,                                            // ś and ć
		`\p{Ll}ñ([bcdfgkpstz]|\PL|$)`,                                    // ń
		`\pLì\pL|\pLù\p{Ll}`,                                             // ě and ů
		`è[aiouáíý]|È[aeiouáí]|[áí]è`,                                    // č
		`ø[áí]|[áíý]ø|[PT]øe`,                                            // ř
		`\p{Ll}õ[^e]`,                                                    // ő
		`\p{Ll}þ|ã[^oeis\PL]`,                                            // ţ and ă
	}, "|"))
})
