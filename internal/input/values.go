package input

import (
	"math"
	"math/bits"
	"slices"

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
	return c.profile.seen.Has(cell.Word) && c.profile.cells(cell.Word) > values
}

func (c *column) isEmpty() bool { return c.profile.seen&cell.Classes&^cell.Missing == 0 }

// mainClass returns the commonest class of value.
func (c *column) mainClass() cell.Traits {
	main := cell.Number
	for _, class := range []cell.Traits{cell.Date, cell.Boolean} {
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
		return r.cellError(c, row, "is not %s: %s", classNames[class], advice)
	}
	units := c.profile.seen & cell.Units
	if units.Has(cell.Percent | cell.Clock) { // a currency sign is often on some rows only
		units |= c.profile.seen & cell.Bare
	}
	if bits.OnesCount32(uint32(units)) > 1 {
		usual, _ := c.profile.earliest(units)
		return r.cellError(
			c,
			c.profile.firstRow(units&^usual),
			"is in another unit than the cells above it: use one throughout the column",
		)
	}
	return nil
}

// checkFittable is checkValues for a column that will be fitted.
func (r *reader) checkFittable(c *column, class cell.Traits, advice string) error {
	if err := r.checkValues(c, class, advice); err != nil || !c.profile.seen.Has(cell.Huge) {
		return err
	}
	return r.cellError(
		c,
		c.profile.firstRow(cell.Huge),
		"is beyond the limit of ±%g: rescale the column, or mark the cell as missing with --na",
		dataset.MaxMagnitude,
	)
}

// finishValues sets the kind of a column of values, once its rows are final.
func (r *reader) finishValues(c *column) error {
	c.Kind = dataset.Number
	if c.profile.seen.Has(cell.Date) {
		c.Kind = dataset.Timestamp
		if !slices.ContainsFunc(c.Values, func(v float64) bool { return math.Abs(math.Mod(v, cell.SecondsPerDay)) > 0 }) {
			c.Kind = dataset.Date
		}
	}
	toUnits(c.Values, c.Kind)
	least := math.Inf(1)
	most := math.Inf(-1)
	for _, v := range c.Values {
		if v < least {
			least = v
		}
		if v > most {
			most = v
		}
	}
	if spread := most - least; 0 < spread && spread < dataset.MinSpread {
		return r.errorf("the values of column %s differ by only %g, under the limit of %g: rescale it",
			quote(c.Name), spread, dataset.MinSpread)
	}
	return nil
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
