package input

import (
	"cmp"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
)

// unitNames are the values of dataset.Spelling.Unit.
var unitNames = map[cell.Traits]string{
	cell.Percent: "percent", cell.Clock: "time",
	cell.Dollar: "dollar", cell.Euro: "euro", cell.Pound: "pound", cell.OtherCurrency: "currency",
}

// recordReading notes how the columns were written. Dates must still be in seconds.
func (l *loader) recordReading() {
	reading := &dataset.Reading{Encoding: l.format.Encoding, Columns: map[string]dataset.Spelling{}}
	if l.separator != 0 {
		reading.Separator = string(rune(l.separator))
	}
	columns := l.inUse()
	var fileMark cell.Traits
	for _, c := range columns {
		fileMark |= c.mark
	}
	for _, c := range columns {
		s := dataset.Spelling{NA: c.na.texts}
		seen := c.profile.seen
		if seen.Has(cell.Number) {
			s.Unit = unitNames[seen&cell.Units]
		}
		if seen.Has(cell.Number) && l.isText { // other formats have no decimal mark
			s.Decimal = markNames[cmp.Or(c.mark, fileMark)]
		}
		if seen.Has(cell.Date) {
			s.DateOrder = c.order
			s.CenturyStart = c.centuryStart()
		}
		if s.NA != nil || seen.Has(cell.Number|cell.Date) {
			reading.Columns[c.Name] = s
		}
	}
	l.notes.Reading = reading
}

// recall makes a column of rows to predict start from how the fit read it. The
// flags come first.
func (r *reader) recall(c *column, name string) {
	if r.format.Fit == nil {
		return
	}
	c.fit = r.format.Fit.Columns[name]
	_, orderGiven := parseOrder(r.format.DateOrder)
	if order, ok := parseOrder(c.fit.DateOrder); ok && !orderGiven {
		c.style.Order = order
	}
	if c.style.CenturyStart == 0 && minCenturyStart <= c.fit.CenturyStart && c.fit.CenturyStart <= maxCenturyStart {
		c.style.CenturyStart = int16(c.fit.CenturyStart)
	}
	if !r.exact { // else the flags state all the markers
		c.na = newMarkers(slices.Concat(c.na.texts, c.fit.NA), c.style)
	}
}

// checkUnit compares the unit of a column of rows to predict with the fit's. A
// stated type says that the numbers are to be taken as they are.
func (r *Rows) checkUnit(c *column) error {
	if r.reader.format.Fit == nil || c.stated != "" {
		return nil
	}
	seen := c.profile.seen
	unit := unitNames[seen&cell.Units]
	bare := unit == "" && seen.Has(cell.Bare)
	asItIs := "or pass " + typeFlag(c, dataset.Number) + " to take the numbers as they are"
	switch fitted := c.fit.Unit; {
	case unit != "" && fitted != "" && unit != fitted:
		return r.reader.cellError(c, c.profile.firstRow(cell.Units),
			"has the unit %s, and the fit's column had the unit %s: convert it, %s", unit, fitted, asItIs)
	case bare && fitted == "percent" && c.largest > 1:
		return r.reader.cellError(c, c.profile.firstRow(cell.Bare),
			"has no unit, and the fit's column was in percent, where 10%% is 0.1: add the %% sign, %s", asItIs)
	case bare && fitted == "time" && r.reader.isText:
		return r.reader.cellError(c, c.profile.firstRow(cell.Bare),
			"has no unit, and the fit's column held times, counted in seconds: write it like 12:30, %s", asItIs)
	case bare && fitted == "percent":
		r.warn("column %s has no unit, and the fit's was in percent: 0.1 is taken as 10%%", quote(c.Name))
	case fitted == "" && unit == "percent":
		r.warn("column %s is in percent, and the fit's had no unit: 10%% is taken as 0.1", quote(c.Name))
	case fitted == "" && unit == "time":
		r.warn("column %s holds times, and the fit's had no unit: 0:01 is taken as 60", quote(c.Name))
	}
	return nil
}
