package cell

import (
	"math"
	"strings"
)

// cursor consumes the text of a date or a time from the left.
type cursor struct{ rest []byte }

func (c *cursor) done() bool { return len(c.rest) == 0 }

func (c *cursor) take(b byte) bool {
	if c.done() || c.rest[0] != b {
		return false
	}
	c.rest = c.rest[1:]
	return true
}

// skip consumes any run of the bytes in set, and reports whether there was one.
func (c *cursor) skip(set string) bool {
	before := len(c.rest)
	for !c.done() && strings.IndexByte(set, c.rest[0]) >= 0 {
		c.rest = c.rest[1:]
	}
	return len(c.rest) < before
}

// number consumes a run of digits. Only the first nine count towards its value.
func (c *cursor) number() datePart {
	p := datePart{digits: countDigits(c.rest)}
	for _, digit := range c.rest[:min(p.digits, 9)] {
		p.value = 10*p.value + int(digit-'0')
	}
	c.rest = c.rest[p.digits:]
	return p
}

// name consumes a word that is one of names in any case, or its first letters
// if they are at least shortest. It returns its place from 1, or 0.
func (c *cursor) name(names []string, shortest int) int {
	n := 0
	for n < len(c.rest) && (c.rest[n]|0x20)-'a' < 26 {
		n++
	}
	for i, name := range names {
		if shortest <= n && n <= len(name) && strings.EqualFold(string(c.rest[:n]), name[:n]) {
			c.rest = c.rest[n:]
			return i + 1
		}
	}
	return 0
}

type clock struct {
	seconds  int64
	fraction float64
}

var (
	halfDays  = []string{"am", "pm"}
	utcLabels = []string{"z", "utc", "gmt"}
)

// clock consumes h:mm[:ss[.fraction]] [AM|PM]. The hours of a duration may pass 24.
func (c *cursor) clock() (t clock, ok bool) {
	hour := c.number()
	if hour.digits == 0 || hour.digits > 4 || !c.take(':') {
		return t, false
	}
	minute := c.number()
	second := datePart{digits: 2}
	if c.take(':') {
		second = c.number()
		if c.take('.') || c.take(',') {
			f := c.number()
			t.fraction = float64(f.value) / math.Pow10(min(f.digits, 9))
		}
	}
	c.skip(" \u202F")
	if half := c.name(halfDays, 2); half > 0 {
		if hour.value > 12 {
			return t, false
		}
		hour.value = hour.value%12 + 12*(half-1)
	}
	t.seconds = int64(3600*hour.value + 60*minute.value + second.value)
	return t, minute.digits == 2 && minute.value < 60 && second.digits == 2 && second.value <= 60
}

// zone consumes an optional Z, UTC or GMT and an optional ±hh[[:]mm], and
// returns the seconds east of UTC.
func (c *cursor) zone() (offset int64, ok bool) {
	c.skip(" ")
	c.name(utcLabels, 1)
	sign := 1
	if c.take('-') {
		sign = -1
	} else if !c.take('+') {
		return 0, true
	}
	hour := c.number()
	minute := datePart{digits: 2}
	if hour.digits == 4 {
		minute.value = hour.value % 100
		hour.value /= 100
	} else if c.take(':') {
		minute = c.number()
	}
	ok = hour.digits > 0 && hour.value < 24 && minute.digits == 2 && minute.value < 60
	return int64(sign * (3600*hour.value + 60*minute.value)), ok
}
