// Package cell reads the text of one cell as a number, a date, a truth value or
// a missing cell, without allocating.
//
// One cell cannot tell whether 1,234 has a decimal comma, or which part of
// 01/02/2024 is the month. So Parse returns a value together with Traits, and
// the caller settles the Style from the traits of a whole column.
package cell

import (
	"bytes"
	"math"
	"math/bits"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"turboband/internal/dataset"
)

// Traits is a set of facts about a cell, or the union of those of many cells.
type Traits uint32

// A cell has exactly one of the first six traits, its class.
const (
	Missing Traits = 1 << iota
	Number
	Date // a day or an instant; the value is in seconds since 1970
	Boolean
	Word
	Infinite

	NeedsPoint // 1.5 or 1,234,567: a number only with a decimal point
	NeedsComma // 1,5 or 1.234.567: a number only with a decimal comma
	LonePoint  // 1.234: a number either way
	LoneComma  // 1,234: a number either way
	Whole      // written with neither a point nor a comma
	Grouped    // written with a separator that can only be for thousands
	Huge       // beyond dataset.MaxMagnitude

	Bare    // a number other than 0, with no unit
	Percent // the value is the fraction
	Clock   // 12:30 or 12:30:05; the value is in seconds
	Dollar
	Euro
	Pound
	OtherCurrency

	NotDMY // not a date in this order
	NotMDY
	NotYMD
	OrderMatters // a different date in another order
	ShortYear    // the year has two digits
	Period       // 2024Q1, 2024-W05, Jan-24 or 01/2024: a date that also serves as a label
	Season       // 2010/11: November 2010, or the year from 2010 to 2011

	// Classes, Currencies and Units are the traits of each kind.
	Classes    = Missing | Number | Date | Boolean | Word | Infinite
	Currencies = Dollar | Euro | Pound | OtherCurrency
	Units      = Percent | Clock | Currencies
)

// Has reports whether t holds any of the traits in some.
func (t Traits) Has(some Traits) bool { return t&some != 0 }

// Index numbers the first trait in t, which for a cell is its class.
func (t Traits) Index() int { return bits.TrailingZeros32(uint32(t)) }

// Style settles the cells that can be read in two ways. A cell that can be
// read in only one way is read in that way, and its traits say so.
type Style struct {
	DecimalComma bool
	Order        Order
	// CenturyStart is the earliest year that two digits stand for. 0 means
	// DefaultCenturyStart.
	CenturyStart int16
}

const blankBits = 0x7FF8_0000_0000_B1A4

// Blank returns the NaN that stands for a cell with no value. It differs from
// the NaN of a cell that holds the result of a failed calculation.
func Blank() float64 { return math.Float64frombits(blankBits) }

// IsBlank reports whether v came from Blank.
func IsBlank(v float64) bool { return math.Float64bits(v) == blankBits }

// Parse reads one cell. The value is NaN for the classes Missing and Word.
func (s Style) Parse(text []byte) (float64, Traits) {
	v, t := parsePlain(text, '.', 0)
	if t != 0 && (!s.DecimalComma || !t.Has(LonePoint)) {
		return v, t | sizeTraits(v)
	}
	text = Trim(text)
	if v, t := parseKeyword(text); t != 0 {
		return v, t
	}
	if len(text) <= maxValueBytes && bytes.ContainsAny(text, "0123456789") {
		if v, t := s.parseNumber(text); t != 0 {
			return v, t
		}
		if v, t := s.parseDate(text); t != 0 {
			return v, t
		}
		if v, t := s.parsePeriod(text); t != 0 {
			return v, t
		}
	}
	return Blank(), Word
}

// TraitsOf returns the traits of a number that a file stores as a number.
func TraitsOf(v float64) Traits {
	switch {
	case math.IsNaN(v):
		return Missing
	case math.IsInf(v, 0):
		return Infinite
	}
	return Number | sizeTraits(v)
}

func sizeTraits(v float64) Traits {
	switch {
	case v == 0:
		return 0
	case math.Abs(v) > dataset.MaxMagnitude:
		return Bare | Huge
	}
	return Bare
}

func parseKeyword(text []byte) (float64, Traits) {
	switch string(text) {
	case "", "NA", "na", "N/A", "n/a", "N/a", "#N/A", "#n/a", "#NA", "<NA>",
		"null", "NULL", "Null", "NaT", `\N`, dataset.MissingLevel:
		return Blank(), Missing
	case "NaN", "nan", "NAN", "-nan", "-NaN":
		return math.NaN(), Missing
	case "true", "True", "TRUE":
		return 1, Boolean
	case "false", "False", "FALSE":
		return 0, Boolean
	}
	switch string(bytes.TrimLeft(text, "+-")) {
	case "Inf", "inf", "INF", "Infinity", "infinity", "∞":
		return math.Inf(1), Infinite
	}
	return 0, 0
}

// isGap reports whether r shows as a space or as nothing.
func isGap(r rune) bool {
	switch r {
	case '\uFEFF', '\u200B', '\u200E', '\u200F':
		return true
	}
	return unicode.IsSpace(r) || unicode.IsControl(r)
}

// Trim removes the spaces and invisible characters around text.
func Trim(text []byte) []byte {
	if n := len(text); n == 0 || isVisibleASCII(text[0]) && isVisibleASCII(text[n-1]) {
		return text
	}
	return bytes.TrimFunc(text, isGap)
}

func isVisibleASCII(c byte) bool { return ' ' < c && c <= '~' }

// Label returns text as a name or a level: valid UTF-8 in composed form, with
// single spaces inside and none around it, and no control character.
func Label(text []byte) string {
	s := string(text)
	if !utf8.ValidString(s) { // one rune per byte keeps different labels apart
		runes := make([]rune, len(text))
		for i, c := range text {
			runes[i] = rune(c)
			if c >= utf8.RuneSelf {
				runes[i] += 0x100
			}
		}
		s = string(runes)
	}
	return norm.NFC.String(strings.Join(strings.FieldsFunc(s, isGap), " "))
}

// ExactLabel returns text as it is, if that is safe to print, and else as Label does.
func ExactLabel(text []byte) string {
	if utf8.Valid(text) && !bytes.ContainsFunc(text, unicode.IsControl) {
		return string(text)
	}
	return Label(text)
}
