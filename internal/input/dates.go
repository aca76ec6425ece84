package input

import (
	"math"
	"slices"
	"strings"
	"time"

	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
)

// orderTraits are those of a date whose order of day, month and year is not plain.
const orderTraits = cell.NotDMY | cell.NotMDY | cell.NotYMD | cell.OrderMatters

func parseOrder(name string) (order cell.Order, ok bool) {
	for _, o := range cell.Orders {
		if name == o.String() {
			return o, true
		}
	}
	return cell.DMY, false
}

// possibleOrders lists the orders that fit every date with these traits.
func possibleOrders(seen cell.Traits) []cell.Order {
	return slices.DeleteFunc(slices.Clone(cell.Orders[:]), func(o cell.Order) bool { return seen.Has(o.Misfit()) })
}

// settleOrders goes by the flag, then by the column's own cells, then by those
// of the other columns, then by the fit's file.
func (r *reader) settleOrders(columns []*column) error {
	// A column that is written as at the fit says nothing new about the others.
	var all, changed cell.Traits
	for _, c := range columns {
		all |= c.profile.seen
		if remembered, ok := parseOrder(c.fit.DateOrder); !ok || c.profile.seen.Has(remembered.Misfit()) {
			changed |= c.profile.seen
		}
	}
	for _, c := range columns {
		orders := possibleOrders(c.profile.seen)
		shown := possibleOrders(all)
		if remembered, ok := parseOrder(c.fit.DateOrder); ok && slices.Contains(orders, remembered) {
			shown = possibleOrders(changed)
			if len(shown) != 1 {
				shown = []cell.Order{remembered}
			}
		}
		if len(orders) > 1 && len(shown) == 1 && slices.Contains(orders, shown[0]) {
			orders = shown
		}
		if err := r.settleOrder(c, orders); err != nil {
			return err
		}
	}
	return nil
}

// settleOrder gives a column the flag's order, or the only one of orders.
func (r *reader) settleOrder(c *column, orders []cell.Order) error {
	seen := c.profile.seen
	order, given := parseOrder(r.format.DateOrder)
	switch {
	case given && seen.Has(order.Misfit()):
		return r.cellError(c, c.profile.firstRow(order.Misfit()),
			"is not a date with --date-order %s: correct the cell or the flag", order)
	case given:
		orders = []cell.Order{order}
	case len(orders) == 0:
		row := max(c.profile.firstRow(cell.NotDMY), c.profile.firstRow(cell.NotMDY), c.profile.firstRow(cell.NotYMD))
		return r.cellError(c, row,
			"has day and month in another order than the dates above it: use one order throughout the column")
	case len(orders) > 1 && seen.Has(cell.OrderMatters):
		var flags []string
		for _, o := range orders {
			flags = append(flags, "--date-order "+o.String())
		}
		return r.cellError(c, c.profile.firstRow(cell.OrderMatters),
			"is ambiguous, as no date settles the order of day and month: pass %s", strings.Join(flags, " or "))
	}
	c.stale = c.stale || orders[0] != c.style.Order && seen.Has(cell.OrderMatters)
	c.style.Order = orders[0]
	if len(orders) == 1 && seen.Has(cell.Date) && (given || seen.Has(orderTraits)) {
		c.order = orders[0].String()
	}
	return nil
}

func toTime(seconds float64) time.Time { return time.Unix(int64(seconds), 0).UTC() }

// dateRange returns the first and last date of a column that is still in seconds.
func (c *column) dateRange() (first, last time.Time) {
	least, most := extremes(c.Values)
	return toTime(least), toTime(most)
}

// onlySeemsDates reports whether a surveyed column's dates are more likely
// labels: seasons such as 2010/11, or days such as Jan-31 that have no year.
func (c *column) onlySeemsDates() bool {
	every := func(holds func(time.Time) bool) bool {
		return !slices.ContainsFunc(c.Values, func(v float64) bool { return !math.IsNaN(v) && !holds(toTime(v)) })
	}
	seen := c.profile.seen
	switch {
	case c.stated != "" || seen.Has(cell.Number|cell.Boolean|cell.Infinite):
		return false
	case seen.Has(cell.Season):
		return every(func(t time.Time) bool { return int(t.Month()) == (t.Year()+1)%100 })
	case !seen.Has(cell.Period) || !seen.Has(cell.ShortYear) || c.style.CenturyStart != 0:
		return false
	}
	// As years, the days of a month are 2001 to 2031.
	first, last := c.dateRange()
	spansDays := first.Year() <= 2007 && last.Year() >= 2028
	startsOneMonth := first.Year() == 2001 && last.Year() > 2001 &&
		every(func(t time.Time) bool { return t.Month() == first.Month() })
	return first.Year() >= 2001 && last.Year() <= 2031 && (spansDays || startsOneMonth)
}

// warnOfCentury warns of two-digit years that Excel, which starts their century
// in 1930, would read otherwise.
func (l *loader) warnOfCentury(c *column) {
	const excelEnd = 2029
	if !c.profile.seen.Has(cell.ShortYear) || c.style.CenturyStart != 0 {
		return
	}
	if _, last := c.dateRange(); last.Year() > excelEnd {
		l.warn("column %s has two-digit years, which are read as %d to %d, so that it ends in %d: if that is %d, "+
			"pass --century-start 1930, or another first year", quote(c.Name),
			cell.DefaultCenturyStart, cell.DefaultCenturyStart+99, last.Year(), last.Year()-100)
	}
}

// centuryStart returns what two-digit years in new rows should count from: as
// they did here, or else from fifty years before the middle of these dates.
func (c *column) centuryStart() int {
	if c.style.CenturyStart != 0 {
		return int(c.style.CenturyStart)
	}
	if c.profile.seen.Has(cell.ShortYear) {
		return cell.DefaultCenturyStart
	}
	first, last := c.dateRange()
	return min(max((first.Year()+last.Year())/2-50, minCenturyStart), maxCenturyStart)
}

// dateKind tells a column of days from one with times.
func (c *column) dateKind() dataset.Kind {
	hasTime := func(v float64) bool { return math.Abs(math.Mod(v, cell.SecondsPerDay)) > 0 }
	switch {
	case c.stated != "":
		return c.stated
	case slices.ContainsFunc(c.Values, hasTime):
		return dataset.Timestamp
	}
	return dataset.Date
}
