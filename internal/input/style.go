package input

import (
	"slices"
	"strings"

	"turboband/internal/dataset/cell"
)

const (
	marks     = cell.NeedsPoint | cell.NeedsComma
	loneMarks = cell.LonePoint | cell.LoneComma
)

// style is how cells are read until a column shows otherwise.
func (f Format) style() cell.Style {
	order, _ := f.order()
	return cell.Style{DecimalComma: f.Decimal == "comma", Order: order}
}

func (f Format) order() (order cell.Order, given bool) {
	for _, o := range cell.Orders {
		if f.DateOrder == o.String() {
			return o, true
		}
	}
	return cell.DMY, false
}

// settleStyles decides the decimal mark and the date order of columns of
// values, and marks those that must be read again.
func (r *reader) settleStyles(columns []*column) error {
	if err := r.settleDecimals(columns); err != nil {
		return err
	}
	if err := r.settleOrders(columns); err != nil {
		return err
	}
	note := func(format string, applies func(c *column, seen cell.Traits) bool) {
		var names []string
		for _, c := range columns {
			if applies(c, c.profile.seen) {
				names = append(names, c.Name)
			}
		}
		if len(names) > 0 {
			r.assume(format, quoteAll(names))
		}
	}
	with := func(traits cell.Traits) func(*column, cell.Traits) bool {
		return func(_ *column, seen cell.Traits) bool { return seen.Has(traits) }
	}
	note("numbers have a decimal comma in %s (--decimal)", func(c *column, seen cell.Traits) bool {
		return c.style.DecimalComma && seen.Has(cell.NeedsComma|cell.LoneComma) && r.format.Decimal != "comma"
	})
	note("digits are grouped in thousands in %s (--decimal)", func(c *column, seen cell.Traits) bool {
		return seen.Has(cell.Grouped) || c.style.DecimalComma && seen.Has(cell.LonePoint) ||
			!c.style.DecimalComma && seen.Has(cell.LoneComma)
	})
	note("percentages are fractions (5%% is 0.05) in %s", with(cell.Percent))
	note("currency signs are ignored in %s", with(cell.Currencies))
	note("times such as 12:30 are hours and minutes, counted in seconds, in %s", with(cell.Clock))
	note("two-digit years are 1969 to 2068 in %s", with(cell.ShortYear))
	for _, o := range cell.Orders {
		note("dates are in the order "+o.String()+" in %s (--date-order)", func(c *column, seen cell.Traits) bool {
			return c.style.Order == o && seen.Has(cell.NotDMY|cell.NotMDY|cell.NotYMD|cell.OrderMatters) &&
				r.format.DateOrder != o.String()
		})
	}
	return nil
}

// settleDecimals goes by the flag, then by the column's own cells, then by the
// file's other columns, then by what files with this separator usually mean.
func (r *reader) settleDecimals(columns []*column) error {
	var open []*column
	for _, c := range columns {
		switch seen := c.profile.seen; {
		case r.format.Decimal == "point" && seen.Has(cell.NeedsComma),
			r.format.Decimal == "comma" && seen.Has(cell.NeedsPoint):
			wrong := map[string]cell.Traits{"point": cell.NeedsComma, "comma": cell.NeedsPoint}[r.format.Decimal]
			return r.cellError(
				c,
				c.profile.firstRow(wrong),
				"is not a number with --decimal %s: correct the cell or the flag",
				r.format.Decimal,
			)
		case r.format.Decimal == "point", r.format.Decimal == "comma":
		case seen&marks == marks:
			usual, _ := c.profile.earliest(marks)
			return r.cellError(
				c,
				c.profile.firstRow(marks&^usual),
				"has another decimal mark than the cells above it: use one throughout the column",
			)
		case seen.Has(marks):
			c.setDecimalComma(seen.Has(cell.NeedsComma))
		case seen.Has(loneMarks):
			open = append(open, c)
		}
	}
	evidence := marksIn(columns)
	if evidence == 0 &&
		slices.ContainsFunc(open, func(c *column) bool { return r.separator != ',' || c.profile.seen.Has(cell.LoneComma) }) {
		others, err := r.surveyOthers(columns)
		if err != nil {
			return err
		}
		evidence = marksIn(others)
		columns = slices.Concat(columns, others)
	}
	if evidence == 0 {
		evidence = r.likelyMark(columns)
	}
	for _, c := range open {
		switch {
		case evidence == cell.NeedsPoint, evidence == cell.NeedsComma:
			c.setDecimalComma(evidence == cell.NeedsComma)
		case !r.usuallyPoint(c.profile.seen):
			return r.cellError(c, c.profile.firstRow(loneMarks),
				"is ambiguous, as its mark could be for decimals or for thousands: pass --decimal point or --decimal comma")
		}
	}
	return nil
}

// likelyMark finds the decimal mark of a file that shows no decimals. Cells
// like 2,693 among plain whole numbers have a thousands separator, if that is
// also the custom for files with this separator.
func (r *reader) likelyMark(columns []*column) cell.Traits {
	const enoughRows = 20 // for a decimal of another length to have turned up
	for _, c := range columns {
		switch seen := c.profile.seen & (loneMarks | cell.Whole | cell.Word); {
		case r.separator == ',' && seen == cell.LoneComma|cell.Whole:
			return cell.NeedsPoint
		case r.separator == ';' && seen == cell.LonePoint|cell.Whole && r.rows >= enoughRows:
			return cell.NeedsComma
		}
	}
	return 0
}

// usuallyPoint reports whether a column of cells like 1.234 or $1,234 can be
// given a decimal point when nothing else in the file bears on it.
func (r *reader) usuallyPoint(seen cell.Traits) bool {
	switch seen & loneMarks {
	case cell.LonePoint:
		return r.separator == ',' || r.separator != ';' && !seen.Has(cell.Whole|cell.Euro)
	case cell.LoneComma:
		return seen.Has(cell.Dollar | cell.Pound)
	}
	return false
}

func (c *column) setDecimalComma(comma bool) {
	c.stale = c.stale || comma != c.style.DecimalComma && c.profile.seen.Has(loneMarks)
	c.style.DecimalComma = comma
}

func marksIn(columns []*column) (seen cell.Traits) {
	for _, c := range columns {
		if !c.profile.seen.Has(cell.Word) {
			seen |= c.profile.seen
		}
	}
	return seen & marks
}

// surveyOthers profiles the rest of the file's columns, so that how a column is
// read does not depend on which others are in use.
func (r *reader) surveyOthers(columns []*column) ([]*column, error) {
	inUse := make([]bool, len(r.columns))
	for _, c := range columns {
		inUse[c.index] = true
	}
	var others []*column
	for j, info := range r.columns {
		if !inUse[j] && info.Unsupported == "" {
			others = append(others, &column{index: j})
		}
	}
	if len(others) == 0 {
		return nil, nil
	}
	return others, r.survey(others, false)
}

// possibleOrders lists the orders that fit every date with these traits.
func possibleOrders(seen cell.Traits) []cell.Order {
	return slices.DeleteFunc(slices.Clone(cell.Orders[:]), func(o cell.Order) bool { return seen.Has(o.Misfit()) })
}

// settleOrders goes by the flag, then by the column's own cells, then by those
// of the other columns.
func (r *reader) settleOrders(columns []*column) error {
	var all cell.Traits
	for _, c := range columns {
		all |= c.profile.seen
	}
	for _, c := range columns {
		seen := c.profile.seen
		orders := possibleOrders(seen)
		if len(orders) > 1 && len(possibleOrders(all)) == 1 {
			orders = possibleOrders(all)
		}
		order, given := r.format.order()
		switch {
		case given && seen.Has(order.Misfit()):
			return r.cellError(
				c,
				c.profile.firstRow(order.Misfit()),
				"is not a date with --date-order %s: correct the cell or the flag",
				order,
			)
		case given:
		case len(orders) == 0:
			row := max(c.profile.firstRow(cell.NotDMY), c.profile.firstRow(cell.NotMDY), c.profile.firstRow(cell.NotYMD))
			return r.cellError(
				c,
				row,
				"has day and month in another order than the dates above it: use one order throughout the column",
			)
		case len(orders) > 1 && seen.Has(cell.OrderMatters):
			var flags []string
			for _, o := range orders {
				flags = append(flags, "--date-order "+o.String())
			}
			return r.cellError(c, c.profile.firstRow(cell.OrderMatters),
				"is ambiguous, as no date settles the order of day and month: pass %s", strings.Join(flags, " or "))
		default:
			c.stale = c.stale || orders[0] != c.style.Order && seen.Has(cell.OrderMatters)
			c.style.Order = orders[0]
		}
	}
	return nil
}
