package input

import (
	"slices"

	"turboband/internal/dataset/cell"
)

// A decimal mark is held as the trait of the numbers that need it.
const (
	marks     = cell.NeedsPoint | cell.NeedsComma
	loneMarks = cell.LonePoint | cell.LoneComma
)

var (
	markNamed = map[string]cell.Traits{"point": cell.NeedsPoint, "comma": cell.NeedsComma}
	markNames = map[cell.Traits]string{cell.NeedsPoint: "point", cell.NeedsComma: "comma"}
)

// settleDecimals goes by the flag, then by the column's own cells, then by the
// file's other columns, then by the fit's file, then by custom.
func (r *reader) settleDecimals(columns []*column) error {
	for _, c := range columns {
		if err := r.settleOwnMark(c); err != nil {
			return err
		}
	}
	open := filter(columns, func(c *column) bool { return c.mark == 0 && c.profile.seen.Has(loneMarks) })
	shown := marksIn(columns)
	// A column that is written as at the fit says nothing new about the others.
	changed := marksIn(filter(columns, func(c *column) bool { return c.mark != markNamed[c.fit.Decimal] }))
	if shown == 0 && slices.ContainsFunc(open, r.needsEvidence) {
		others, err := r.surveyOthers(columns)
		if err != nil {
			return err
		}
		shown = marksIn(others)
		changed = shown
		columns = slices.Concat(columns, others)
	}
	if shown == 0 {
		shown = r.likelyMark(columns)
	}
	for _, c := range open {
		mark := r.openMark(c, shown, changed)
		if mark == 0 {
			return r.cellError(c, c.profile.firstRow(loneMarks),
				"is ambiguous, as its mark could be for decimals or for thousands: pass --decimal point or --decimal comma")
		}
		c.setMark(mark)
	}
	return nil
}

// settleOwnMark sets the mark that the flag or the column's own cells show.
func (r *reader) settleOwnMark(c *column) error {
	seen := c.profile.seen & marks
	given := markNamed[r.format.Decimal]
	switch {
	case given != 0 && seen&^given != 0:
		return r.cellError(c, c.profile.firstRow(seen&^given),
			"is not a number with --decimal %s: correct the cell or the flag", r.format.Decimal)
	case given != 0:
		c.setMark(given)
	case seen == marks:
		usual, _ := c.profile.earliest(marks)
		return r.cellError(c, c.profile.firstRow(marks&^usual),
			"has another decimal mark than the cells above it: use one throughout the column")
	case seen != 0:
		c.setMark(seen)
	}
	return nil
}

// needsEvidence is false for 1.234 between commas, which is plainly a decimal.
func (r *reader) needsEvidence(c *column) bool {
	return r.separator != ',' || c.profile.seen.Has(cell.LoneComma) || c.fit.Decimal == "comma"
}

// openMark returns the mark of a column whose cells can all be read in two
// ways, or 0. shown are the marks of the other columns, and changed are those
// of them that differ from the fit's.
func (r *reader) openMark(c *column, shown, changed cell.Traits) cell.Traits {
	remembered := markNamed[c.fit.Decimal]
	switch {
	case remembered != 0 && markNames[changed] != "":
		return changed
	case remembered != 0 && shown == 0 && r.separatorContradicts(remembered, c.profile.seen):
		return 0
	case remembered != 0:
		return remembered
	case markNames[shown] != "":
		return shown
	case r.usuallyPoint(c.profile.seen):
		return cell.NeedsPoint
	}
	return 0
}

// separatorContradicts reports whether the fit's mark would make thousands of
// what are decimals by the custom of this file's separator, which is a new one.
func (r *reader) separatorContradicts(remembered, seen cell.Traits) bool {
	if r.format.Fit.Separator == string(rune(r.separator)) {
		return false
	}
	if remembered == cell.NeedsComma {
		return r.separator == ',' && seen.Has(cell.LonePoint)
	}
	return r.separator == ';' && seen.Has(cell.LoneComma)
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

func (c *column) setMark(mark cell.Traits) {
	comma := mark == cell.NeedsComma
	c.stale = c.stale || comma != c.style.DecimalComma && c.profile.seen.Has(loneMarks)
	c.style.DecimalComma = comma
	c.mark = mark
}

// marksIn returns the marks that columns with no word in them show.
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
	others := r.others(columns)
	if len(others) == 0 {
		return nil, nil
	}
	return others, r.survey(others, false)
}
