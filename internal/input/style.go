package input

import (
	"cmp"
	"fmt"

	"turboband/internal/dataset/cell"
)

// settleStyles decides the decimal mark and the date order of columns of
// values, and marks those that must be read again.
func (r *reader) settleStyles(columns []*column) error {
	if err := r.settleDecimals(columns); err != nil {
		return err
	}
	if err := r.settleOrders(columns); err != nil {
		return err
	}
	var notes []string
	names := map[string][]string{} // of the columns that each note is about
	for _, c := range columns {
		for _, note := range r.styleNotes(c) {
			if names[note] == nil {
				notes = append(notes, note)
			}
			names[note] = append(names[note], c.Name)
		}
	}
	for _, note := range notes {
		r.assume(note, quoteAll(names[note]))
	}
	return nil
}

// styleNotes says what was assumed about a column's cells. Each note is a
// format with a place for the names of the columns.
func (r *reader) styleNotes(c *column) (notes []string) {
	note := func(applies bool, format string) {
		if applies {
			notes = append(notes, format)
		}
	}
	seen := c.profile.seen
	loneThousands := cell.LoneComma
	if c.style.DecimalComma {
		loneThousands = cell.LonePoint
	}
	note(c.style.DecimalComma && seen.Has(cell.NeedsComma|cell.LoneComma) && r.format.Decimal != "comma",
		"numbers have a decimal comma in %s (--decimal)")
	note(seen.Has(cell.Grouped|loneThousands), "digits are grouped in thousands in %s (--decimal)")
	note(seen.Has(cell.Percent), "percentages are fractions (5%% is 0.05) in %s")
	note(seen.Has(cell.Currencies), "currency signs are ignored in %s")
	note(seen.Has(cell.Clock), "times such as 12:30 are hours and minutes, counted in seconds, in %s")
	note(seen.Has(cell.Period), "months, quarters and weeks stand for their first day in %s")
	start := cmp.Or(c.style.CenturyStart, cell.DefaultCenturyStart)
	note(seen.Has(cell.ShortYear) && r.format.CenturyStart == 0,
		fmt.Sprintf("two-digit years are %d to %d in %%s (--century-start)", start, start+99))
	order := c.style.Order.String()
	note(seen.Has(orderTraits) && r.format.DateOrder != order, "dates are in the order "+order+" in %s (--date-order)")
	return notes
}
