package input

import (
	"math"
	"math/bits"

	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
)

// The ways out of a stray cell.
const (
	adviceCell      = "correct it, or mark it as missing with --na"
	advicePredictor = "correct it, mark it as missing with --na, or name the column in --categorical or --exclude"
)

// isText reports whether a surveyed column holds labels: mostly words, or words
// among nothing but truth values.
func (c *column) isText() bool {
	values := c.profile.cells(cell.Number | cell.Date)
	return c.stated == "" && c.profile.cells(cell.Word) > values
}

func (c *column) holdsValues() bool { return c.labels == nil }

func (c *column) isEmpty() bool { return c.profile.seen&cell.Classes&^cell.Missing == 0 }

// mainClass returns the commonest class of value that the stated type allows.
func (c *column) mainClass() cell.Traits {
	rivals := []cell.Traits{cell.Date, cell.Boolean}
	switch c.stated {
	case dataset.Date, dataset.Timestamp:
		return cell.Date
	case dataset.Number:
		rivals = rivals[1:]
	}
	main := cell.Number
	for _, class := range rivals {
		if c.profile.cells(class) > c.profile.cells(main) {
			main = class
		}
	}
	return main
}

var classNames = map[cell.Traits]string{cell.Number: "a number", cell.Date: "a date", cell.Boolean: "true or false"}

// checkValues refuses the first cell that is not of the class, and a mix of units.
func (r *reader) checkValues(c *column, class cell.Traits, advice string) error {
	switch stray, row := c.profile.earliest(cell.Classes &^ cell.Missing &^ class); stray {
	case 0:
	case cell.Infinite:
		return r.cellError(c, row, "is not a finite number: %s", adviceCell)
	default:
		if _, text, err := r.lookUp(c, row); err == nil && isTotalLabel(text) {
			return r.cellError(c, row, "looks like a row of totals: remove the row")
		}
		return r.cellError(c, row, "is not %s: %s", classNames[class], advice)
	}
	units := c.profile.seen & cell.Units
	if units.Has(cell.Percent | cell.Clock) { // a currency sign is often on some rows only
		units |= c.profile.seen & cell.Bare
	}
	if bits.OnesCount32(uint32(units)) > 1 {
		usual, _ := c.profile.earliest(units)
		return r.cellError(c, c.profile.firstRow(units&^usual),
			"is in another unit than the cells above it: use one throughout the column")
	}
	return nil
}

// checkFittable is checkValues for a column that will be fitted.
func (r *reader) checkFittable(c *column, class cell.Traits, advice string) error {
	if err := r.checkValues(c, class, advice); err != nil || !c.profile.seen.Has(cell.Huge) {
		return err
	}
	return r.cellError(c, c.profile.firstRow(cell.Huge),
		"is beyond the limit of ±%g: rescale the column, or mark the cell as missing with --na", dataset.MaxMagnitude)
}

// finishValues sets the kind of a column of values, once its rows are final.
func (l *loader) finishValues(c *column) error {
	c.Kind = dataset.Number
	if c.profile.seen.Has(cell.Date) {
		c.Kind = c.dateKind()
		l.warnOfCentury(c)
	}
	toUnits(c.Values, c.Kind)
	least, most := extremes(c.Values)
	if spread := most - least; 0 < spread && spread < dataset.MinSpread {
		return l.errorf("the values of column %s differ by only %g, under the limit of %g: rescale it",
			quote(c.Name), spread, dataset.MinSpread)
	}
	return nil
}

// extremes returns the least and the greatest value that is not NaN.
func extremes(values []float64) (least, most float64) {
	least = math.Inf(1)
	most = math.Inf(-1)
	for _, v := range values {
		if v < least {
			least = v
		}
		if v > most {
			most = v
		}
	}
	return least, most
}

// toUnits turns parsed values into those of a dataset.Column of this kind.
func toUnits(values []float64, kind dataset.Kind) {
	for i, v := range values {
		if math.IsNaN(v) {
			values[i] = math.NaN()
		} else if kind == dataset.Date {
			values[i] = v / cell.SecondsPerDay
		}
	}
}
