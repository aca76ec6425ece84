package cell

import (
	"cmp"
	"math"
	"time"
)

// Order is the order of day, month and year in a date such as 01/02/2024.
type Order uint8

// The orders.
const (
	DMY Order = iota
	MDY
	YMD
)

// Orders lists every order.
var Orders = [...]Order{DMY, MDY, YMD}

func (o Order) String() string { return [...]string{"dmy", "mdy", "ymd"}[o] }

// Misfit returns the trait of a date that cannot be in this order.
func (o Order) Misfit() Traits { return NotDMY << o }

// SecondsPerDay converts between the values of dates and of timestamps.
const SecondsPerDay = 24 * 60 * 60

// DefaultCenturyStart makes two-digit years 1969 to 2068, as POSIX does.
const DefaultCenturyStart = 1969

// Seconds returns a time counted in ticks as seconds. Every reader goes through
// it, so that one instant has the same bits in every format.
func Seconds(ticks, ticksPerSecond int64) float64 {
	whole := ticks / ticksPerSecond
	part := ticks % ticksPerSecond
	if part < 0 {
		whole--
		part += ticksPerSecond
	}
	return float64(whole) + float64(part)/float64(ticksPerSecond)
}

// AppendDate appends an instant in ISO 8601, to the microsecond. Midnight UTC
// is written as the day alone.
func AppendDate(dst []byte, seconds float64) []byte {
	layout := time.RFC3339Nano
	if math.Mod(seconds, SecondsPerDay) == 0 {
		layout = time.DateOnly
	}
	return time.UnixMicro(int64(math.Round(seconds*1e6))).UTC().AppendFormat(dst, layout)
}

var (
	monthNames = []string{
		"january", "february", "march", "april", "may", "june",
		"july", "august", "september", "october", "november", "december",
	}
	dayNames = []string{"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"}
	ordinals = []string{"st", "nd", "rd", "th"}
)

// datePart is a run of digits, or the name of a month.
type datePart struct {
	value, digits int // digits is 0 for a name
}

// parseDate reads a date with an optional time and zone, or a time alone.
func (s Style) parseDate(text []byte) (float64, Traits) {
	c := cursor{text}
	if clock, ok := c.clock(); ok && c.done() {
		return float64(clock.seconds) + clock.fraction, Number | Clock
	}
	c = cursor{text}
	if c.name(dayNames, 3) > 0 {
		c.skip(", ")
	}
	parts, n, separator := c.dateParts()
	day, traits := s.resolveDay(parts[:n], separator)
	if traits == 0 {
		return 0, 0
	}
	if c.done() {
		return float64(day), traits
	}
	if !c.take('T') && !c.skip(", ") {
		return 0, 0
	}
	clock, ok := c.clock()
	offset, zoneOK := c.zone()
	if !ok || !zoneOK || !c.done() || clock.seconds > SecondsPerDay {
		return 0, 0
	}
	return float64(day+clock.seconds-offset) + clock.fraction, traits
}

// dateParts reads up to three parts, and the separator after the first.
func (c *cursor) dateParts() (parts [3]datePart, n int, separator byte) {
	for ; n < len(parts); n++ {
		if n > 0 {
			if c.done() {
				break
			}
			if n == 1 {
				separator = c.rest[0]
			}
			named := parts[0].digits == 0 || n == 2 && parts[1].digits == 0
			if n == 2 && !named && c.rest[0] != separator {
				return parts, 0, 0
			}
			c.skip("-/., ")
		}
		parts[n] = c.number()
		if parts[n].digits > 0 {
			c.name(ordinals, 2)
			continue
		}
		parts[n].value = c.name(monthNames, 3)
		if parts[n].value == 0 {
			return parts, 0, 0
		}
	}
	return parts, n, separator
}

// resolveDay returns the midnight that the parts stand for.
func (s Style) resolveDay(p []datePart, separator byte) (int64, Traits) {
	switch {
	case len(p) < 2:
		return 0, 0
	case len(p) == 2 && p[0].digits == 0 && p[1].digits == 4: // Jan 2024
		return s.midnight(p[1], p[0], firstDay)
	case len(p) == 2 && p[0].digits == 4 && p[1].digits == 2 && separator == '-': // 2024-01
		day, traits := s.midnight(p[0], p[1], firstDay)
		return day, traits | seasonTrait(p[0], p[1], traits)
	case len(p) == 2:
		return 0, 0
	case p[0].digits == 0: // Jan 2, 2024
		return s.midnight(p[2], p[0], p[1])
	case p[1].digits == 0 && p[0].digits != 4: // 2 Jan 2024
		return s.midnight(p[2], p[1], p[0])
	case p[1].digits != 0 && separator != '-' && separator != '/' && separator != '.':
		return 0, 0
	case p[0].digits == 4:
		return s.midnight(p[0], p[1], p[2])
	case separator == '.' && p[0].digits+p[1].digits < 4 && p[2].digits < 4: // a version, such as 1.2.10
		return 0, 0
	}
	return s.resolveOrder(p, separator)
}

// resolveOrder tries a date of three short numbers in every order.
func (s Style) resolveOrder(p []datePart, separator byte) (day int64, traits Traits) {
	var days [len(Orders)]int64
	var fits [len(Orders)]Traits
	days[DMY], fits[DMY] = s.midnight(p[2], p[1], p[0])
	days[MDY], fits[MDY] = s.midnight(p[2], p[0], p[1])
	if separator == '-' || s.Order == YMD { // 24/01/15 is too rare to suspect unasked
		days[YMD], fits[YMD] = s.midnight(p[0], p[1], p[2])
	}
	for _, o := range Orders {
		switch {
		case fits[o] == 0:
			traits |= o.Misfit()
		case !traits.Has(Date):
			day = days[o]
			traits |= fits[o]
		case days[o] != day:
			traits |= OrderMatters
		}
	}
	if fits[s.Order] != 0 {
		day = days[s.Order]
	}
	if !traits.Has(Date) {
		return 0, 0
	}
	return day, traits
}

// midnight returns the start of a day, or no traits if there is no such day.
func (s Style) midnight(year, month, day datePart) (int64, Traits) {
	traits := Date
	switch year.digits {
	case 2:
		start := int(cmp.Or(s.CenturyStart, DefaultCenturyStart))
		year.value = start + (year.value+100-start%100)%100
		traits = Date | ShortYear
	case 4:
	default:
		return 0, 0
	}
	if month.digits > 2 || day.digits == 0 || day.digits > 2 {
		return 0, 0
	}
	t := time.Date(year.value, time.Month(month.value), day.value, 0, 0, 0, 0, time.UTC)
	if _, m, d := t.Date(); int(m) != month.value || d != day.value {
		return 0, 0
	}
	return t.Unix(), traits
}
