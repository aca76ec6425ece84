package cell

import "time"

// periodGaps may stand between the year and the rest of a period.
const periodGaps = "-/.:,' _"

var (
	quarterWords = []string{"quarter", "qtr"}
	monthLetter  = []string{"m"}
	weekLetter   = []string{"w"}
	firstDay     = datePart{value: 1, digits: 1}
)

// parsePeriod reads a month, a quarter or an ISO week as its first day. It is
// for the spellings that parseDate does not take.
func (s Style) parsePeriod(text []byte) (float64, Traits) {
	c := cursor{text}
	var day int64
	var traits Traits
	if countDigits(text) == 4 {
		day, traits = s.yearThenPeriod(&c)
	} else {
		day, traits = s.periodThenYear(&c)
	}
	if traits == 0 || !c.done() {
		return 0, 0
	}
	return float64(day), traits | Period
}

// yearThenPeriod consumes 2024Q1, 2024-M01, 2024-W05, 2024 Jan or 2024/01.
func (s Style) yearThenPeriod(c *cursor) (int64, Traits) {
	year := c.number()
	if c.take('/') && countDigits(c.rest) == 2 {
		month := c.number()
		day, traits := s.midnight(year, month, firstDay)
		return day, traits | seasonTrait(year, month, traits)
	}
	c.skip(periodGaps)
	switch {
	case c.name(quarterWords, 1) > 0:
		c.skip(" ")
		return s.midnight(year, quarterStart(c.number()), firstDay)
	case c.name(monthLetter, 1) > 0:
		return s.midnight(year, c.number(), firstDay)
	case c.name(weekLetter, 1) > 0:
		return weekStart(year, c.number())
	}
	return s.midnight(year, datePart{value: c.name(monthNames, 3)}, firstDay)
}

// periodThenYear consumes Q1 2024, 1Q24, Jan-24 or 01/2024.
func (s Style) periodThenYear(c *cursor) (int64, Traits) {
	month := c.number()
	switch {
	case month.digits == 0 && c.name(quarterWords, 1) > 0:
		c.skip(" ")
		month = quarterStart(c.number())
	case month.digits == 0:
		month.value = c.name(monthNames, 3)
	case c.name(quarterWords, 1) > 0:
		month = quarterStart(month)
	case (c.take('/') || c.take('-')) && countDigits(c.rest) == 4:
		year := c.number()
		if year.value < 1900 || year.value > 2099 { // a ratio or a code, such as 1/1000
			return 0, 0
		}
		return s.midnight(year, month, firstDay)
	default:
		return 0, 0
	}
	c.skip(periodGaps)
	return s.midnight(c.number(), month, firstDay)
}

// quarterStart returns a quarter's first month, or one that does not exist.
func quarterStart(quarter datePart) datePart {
	if quarter.digits != 1 {
		return datePart{}
	}
	return datePart{value: 3*quarter.value - 2, digits: 1}
}

// weekStart returns the Monday of an ISO 8601 week. The first holds 4 January.
func weekStart(year, week datePart) (int64, Traits) {
	fourth := time.Date(year.value, time.January, 4, 0, 0, 0, 0, time.UTC)
	sinceMonday := (int(fourth.Weekday()) + 6) % 7
	monday := fourth.AddDate(0, 0, 7*(week.value-1)-sinceMonday)
	if _, number := monday.ISOWeek(); number != week.value || week.digits != 2 {
		return 0, 0
	}
	return monday.Unix(), Date
}

// seasonTrait marks a date whose month is also the last two digits of the next year.
func seasonTrait(year, month datePart, traits Traits) Traits {
	if traits.Has(Date) && month.value == (year.value+1)%100 {
		return Season
	}
	return 0
}
