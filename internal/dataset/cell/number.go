package cell

import (
	"bytes"
	"unicode"
	"unicode/utf8"
)

// parseNumber reads a number as a spreadsheet shows it: with either decimal
// mark, thousands separators, a percent or currency sign, or in the brackets
// of an accountant's negative.
func (s Style) parseNumber(text []byte) (float64, Traits) {
	var a affixes
	body := a.strip(unwrap(text))
	if len(body) == 0 || !isDigit(body[0]) && body[0] != '.' && body[0] != ',' {
		return 0, 0
	}
	shift := 0
	if a.unit == Percent {
		shift = -2
	}
	point, pointTraits := parseGrouped(body, '.', shift)
	comma, commaTraits := parseGrouped(body, ',', shift)

	v := point
	t := pointTraits
	if pointTraits == 0 || commaTraits != 0 && s.DecimalComma {
		v = comma
		t = commaTraits
	}
	if !t.Has(Number) {
		return v, t & Infinite
	}
	t = Number | markTraits(body, pointTraits, commaTraits) | a.unit | sizeTraits(v)
	if a.unit != 0 {
		t &^= Bare
	}
	if a.negative && v != 0 {
		v = -v
	}
	return v, t
}

// markTraits tells what the two readings of body say about the decimal mark.
func markTraits(body []byte, point, comma Traits) Traits {
	switch {
	case comma == 0:
		return NeedsPoint | point&Grouped
	case point == 0:
		return NeedsComma | comma&Grouped
	case bytes.IndexByte(body, '.') >= 0:
		return LonePoint
	case bytes.IndexByte(body, ',') >= 0:
		return LoneComma
	}
	return Whole | point&Grouped
}

// unwrap removes the ="12" or '12 that keeps a number as text in a spreadsheet.
func unwrap(text []byte) []byte {
	if inner, ok := bytes.CutPrefix(text, []byte(`="`)); ok {
		return bytes.TrimSuffix(inner, []byte(`"`))
	}
	return bytes.TrimPrefix(text, []byte("'"))
}

// affixes are what stands around the digits of a number.
type affixes struct {
	signed, negative bool
	unit             Traits
}

// strip removes at most one sign and one unit, in either order, from either end.
func (a *affixes) strip(text []byte) []byte {
	for {
		text = Trim(text)
		n := len(text)
		if n == 0 || isDigit(text[0]) && isDigit(text[n-1]) {
			return text
		}
		rest := a.stripSign(text)
		if len(rest) == n && a.unit == 0 {
			rest, a.unit = stripUnit(text)
		}
		if len(rest) == n {
			return text
		}
		text = rest
	}
}

func (a *affixes) stripSign(text []byte) []byte {
	if a.signed {
		return text
	}
	n := len(text)
	first, size := utf8.DecodeRune(text)
	switch {
	case first == '+', first == '-', first == '−', first == '–':
		text = text[size:]
	case first == '(' && text[n-1] == ')':
		text = text[1 : n-1]
	case text[n-1] == '-':
		text = text[:n-1]
	default:
		return text
	}
	a.signed = true
	a.negative = first != '+'
	return text
}

var unitNames = []struct {
	name string
	unit Traits
}{
	{"%", Percent}, {"US$", Dollar}, {"USD", Dollar}, {"EUR", Euro}, {"GBP", Pound},
	{"R$", OtherCurrency}, {"CHF", OtherCurrency}, {"zł", OtherCurrency}, {"Kč", OtherCurrency}, {"kr", OtherCurrency},
	{"$", Dollar}, {"€", Euro}, {"£", Pound},
}

func stripUnit(text []byte) ([]byte, Traits) {
	for _, u := range unitNames {
		n := len(text) - len(u.name)
		switch {
		case n < 0:
		case string(text[:len(u.name)]) == u.name:
			return text[len(u.name):], u.unit
		case string(text[n:]) == u.name:
			return text[:n], u.unit
		}
	}
	if r, size := utf8.DecodeRune(text); r != '¢' && unicode.Is(unicode.Sc, r) {
		return text[size:], OtherCurrency
	}
	if r, size := utf8.DecodeLastRune(text); r != '¢' && unicode.Is(unicode.Sc, r) {
		return text[:len(text)-size], OtherCurrency
	}
	return text, 0
}

// parseGrouped is parsePlain for unsigned digits that may be grouped in
// thousands, or in the Indian manner of 12,34,567.
func parseGrouped(text []byte, mark byte, shift int) (float64, Traits) {
	lead := countDigits(text)
	separator, size := utf8.DecodeRune(text[lead:])
	switch separator {
	case rune(mark):
		return parsePlain(text, mark, shift)
	case '.', ',', ' ', '\'', '’', '\u00A0', '\u2009', '\u202F':
	default:
		return parsePlain(text, mark, shift)
	}
	if lead == 0 || lead > 3 || text[0] == '0' {
		return 0, 0
	}
	digits := append(make([]byte, 0, 48), text[:lead]...)
	gap := text[lead : lead+size]
	rest := text[lead:]
	group := 0
	for bytes.HasPrefix(rest, gap) {
		rest = rest[size:]
		group = countDigits(rest)
		if group != 3 && (group != 2 || separator != ',') {
			return 0, 0
		}
		digits = append(digits, rest[:group]...)
		rest = rest[group:]
	}
	if group != 3 || len(rest) > 0 && rest[0] != mark {
		return 0, 0
	}
	v, t := parsePlain(append(digits, rest...), mark, shift)
	if t == 0 {
		return 0, 0
	}
	return v, t | Grouped
}

func countDigits(text []byte) int {
	n := 0
	for n < len(text) && isDigit(text[n]) {
		n++
	}
	return n
}
