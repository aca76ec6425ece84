package cell

import (
	"math"
	"math/bits"
	"strconv"
)

const (
	// maxValueBytes is the longest text that is tried as a number or a date.
	// It holds any float64 written out in full with 20 decimals.
	maxValueBytes = 340
	// exactDigits is how many decimal digits always fit in a uint64.
	exactDigits = 19
	// maxExponent is far outside float64, and stops the exponent overflowing.
	maxExponent = 100_000
)

func isDigit(c byte) bool { return c-'0' <= 9 }

// parsePlain reads [sign] digits [mark digits] [e [sign] digits], times 10^shift,
// to the nearest float64. It returns no traits for any other text.
func parsePlain(text []byte, mark byte, shift int) (float64, Traits) {
	i := 0
	n := len(text)
	if n == 0 || n > maxValueBytes {
		return 0, 0
	}
	if text[0] == '-' || text[0] == '+' {
		i++
	}
	var mantissa uint64
	start := i
	for ; i < n && isDigit(text[i]); i++ {
		mantissa = 10*mantissa + uint64(text[i]-'0')
	}
	whole := i - start
	decimals := 0
	traits := Number | Whole
	if i < n && text[i] == mark {
		for i++; i < n && isDigit(text[i]); i++ {
			mantissa = 10*mantissa + uint64(text[i]-'0')
		}
		decimals = i - start - whole - 1
		traits = Number | NeedsPoint
		if decimals == 3 && i == n && 1 <= whole && whole <= 3 && text[start] != '0' {
			traits = Number | LonePoint
		}
	}
	exponent, ok := parseExponent(text[i:])
	if !ok || whole+decimals == 0 {
		return 0, 0
	}
	exponent += shift - decimals

	var v float64
	if whole+decimals <= exactDigits {
		v = Scale(mantissa, exponent)
	} else {
		v = scaleDigits(text[start:i], exponent)
	}
	switch {
	case v > math.MaxFloat64:
		return v, Infinite
	case text[0] == '-' && v != 0:
		return -v, traits
	}
	return v, traits
}

func parseExponent(text []byte) (exponent int, ok bool) {
	if len(text) == 0 {
		return 0, true
	}
	if len(text) < 2 || text[0]|0x20 != 'e' {
		return 0, false
	}
	digits := text[1:]
	if text[1] == '-' || text[1] == '+' {
		digits = text[2:]
	}
	for _, c := range digits {
		if !isDigit(c) {
			return 0, false
		}
		exponent = min(10*exponent+int(c-'0'), maxExponent)
	}
	if text[1] == '-' {
		exponent = -exponent
	}
	return exponent, len(digits) > 0
}

// powersOf5 holds every power of 5 that fits in a uint64.
var powersOf5 = func() (p [28]uint64) {
	p[0] = 1
	for k := 1; k < len(p); k++ {
		p[k] = 5 * p[k-1]
	}
	return p
}()

// Scale returns the float64 nearest to mantissa × 10^exponent. strconv would
// scan the digits a second time, which doubles the cost of reading a number.
func Scale(mantissa uint64, exponent int) float64 {
	k := -exponent
	switch {
	case k == 0 || mantissa == 0:
		return float64(mantissa)
	case k < 0 || k >= len(powersOf5):
		var digits [exactDigits + 1]byte
		return scaleDigits(strconv.AppendUint(digits[:0], mantissa, 10), exponent)
	case mantissa < 1<<53 && k <= 22: // both are exact, so the division rounds once
		return float64(mantissa) / math.Pow10(k)
	}
	// Divide by 5^k to at least 62 bits. A remainder sets the lowest bit, so
	// that the conversion rounds as the exact quotient would. 2^k is exact.
	up := bits.LeadingZeros64(mantissa)
	down := bits.LeadingZeros64(powersOf5[k])
	m := mantissa << up
	quotient, remainder := bits.Div64(m>>2, m<<62, powersOf5[k]<<down)
	power := down - up - 62 - k
	return float64(int64(quotient|min(remainder, 1))) * math.Float64frombits(uint64(1023+power)<<52)
}

// scaleDigits is Scale for any number of digits. It skips a decimal mark.
func scaleDigits(digits []byte, exponent int) float64 {
	text := make([]byte, 0, 32)
	for _, c := range digits {
		if isDigit(c) {
			text = append(text, c)
		}
	}
	text = strconv.AppendInt(append(text, 'e'), int64(exponent), 10)
	v, _ := strconv.ParseFloat(string(text), 64) // the only error is overflow, which gives +Inf
	return v
}

// AppendNumber appends text that reads back as v in the style s, and whose
// decimal mark cannot be taken for a thousands separator.
func (s Style) AppendNumber(dst []byte, v float64) []byte {
	start := len(dst)
	dst = strconv.AppendFloat(dst, v, 'f', -1, 64)
	if _, t := parsePlain(dst[start:], '.', 0); t.Has(LonePoint) {
		dst = append(dst, '0')
	}
	for i := start; s.DecimalComma && i < len(dst); i++ {
		if dst[i] == '.' {
			dst[i] = ','
		}
	}
	return dst
}
