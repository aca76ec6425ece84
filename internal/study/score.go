package study

import (
	"context"
	"math"
	"slices"

	"turboband/internal/aggregate"
	"turboband/internal/estimate"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/model/smooth"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/portable"
)

// Verdict is the estimate's mean, and what left-out rows say of it.
type Verdict struct {
	Stack aggregate.Stack
	// Judged ascend. There are none if no row was left out.
	Judged []aggregate.Judged
	// PValues has, for each predictor, that of the test that it has no effect.
	PValues []float64
	// Noise is nil for a binary response.
	Noise *estimate.Noise
}

// Score stacks the parts, given their means over the draws and their left-out predictions. It finishes the
// model that results, and scores that very model. It needs the Model and Precision of f.
func (s *Study) Score(
	ctx context.Context,
	c Choice,
	f *FullFit,
	means *aggregate.Parts,
	sums *aggregate.LeftOut,
) (v Verdict, err error) {
	table, mass := s.table(&f.Model)
	tabulator := table.Tabulator()
	tabulate := func(m model.Model) estimate.Draw {
		d := tabulator.Draw(&m)
		table.Centre(d.Values, mass)
		return d
	}
	weighted := s.byPrecision(s.rows.all, f)
	pairs := (s.Draws(0, s.Replicates) + 1) / 2
	chance := smooth.Chance{
		Signs: s.Design.PriorSigns, Multipliers: s.Design.Multipliers, Scores: s.leftOutScores(weighted, c.Smooths),
	}
	posterior := smooth.NewPosterior(s.rows.basis, c.Smooths.Whole, weighted, s.Family, pairs, chance)

	rows, predictions := s.leftOut(sums)
	judged := new(model.Data).Gather(s.rows.usual, rows)
	v.Judged = s.describeJudged(judged, rows)
	weights := s.stackingWeights(judged, v.Judged, predictions)

	// The smooth fit to all the rows takes the place of its draws' mean, which bagging cannot improve on.
	mean := estimate.Sum(means[:], weights[:])
	kernel.AddScaled(mean.Values, -1, means[aggregate.SmoothPart].Values)
	kernel.AddScaled(mean.Values, 1, tabulate(s.rows.basis.Model(c.Smooths.Whole)).Values)
	change := estimate.Draw{Values: slices.Clone(mean.Values)}
	s.finish(&table, &mean, mass, new(tabulate(posterior.Rise)))
	change.Values = difference(mean.Values, change.Values)

	x := gatherColumns(s.rows.all.X, rows)
	eta := onRows(&table, &change, &model.Data{N: len(rows), X: x})
	for k, weight := range weights {
		kernel.AddScaled(eta, weight, predictions[k])
	}
	s.judge(v.Judged, judged.WithOffset(eta))
	poolCells(v.Judged, judged.WithOffset(onRows(&table, &mean, &model.Data{N: len(rows), X: x})))

	v.Stack = aggregate.Stack{Weights: weights, Mean: mean.Values, Mass: mass}
	for k := range pairs {
		unseen := tabulate(posterior.Bias[k]).Values
		if !s.pilot.Table { // whose replicates have all the noise
			kernel.AddScaled(unseen, 1, tabulate(posterior.Leverage[k]).Values)
		}
		v.Stack.Unseen = append(v.Stack.Unseen, unseen)
	}
	df := s.pilot.DF
	if s.Family.KnownDispersion() == 0 {
		df = min(df, weighted.Observations-c.Smooths.Whole.TotalDF())
	}
	for _, tests := range posterior.Tests {
		v.PValues = append(v.PValues, smooth.PValue(tests, df))
	}
	v.Noise, err = s.fitNoise(ctx, rows, eta, func() []float64 { return onRows(&table, &mean, s.rows.usual) })
	return v, err
}

// leftOut returns the judged rows that some draw left out, and each part's mean prediction of them.
func (s *Study) leftOut(sums *aggregate.LeftOut) (rows []uint32, predictions [aggregate.PartCount][]float64) {
	for place, row := range thin(s.rows.all.N, judgedRows) {
		if times := sums.Times[place]; times > 0 {
			rows = append(rows, row)
			for k, values := range sums.Values {
				predictions[k] = append(predictions[k], values[place]/times)
			}
		}
	}
	return rows, predictions
}

// describeJudged returns those rows, yet to be judged. d holds them.
func (s *Study) describeJudged(d *model.Data, rows []uint32) []aggregate.Judged {
	judged := make([]aggregate.Judged, len(rows))
	for i, row := range rows {
		judged[i] = aggregate.Judged{Y: d.Y[i], Observations: float64(d.Count(i)), Row: int(row), Unit: aggregate.Apart}
		judged[i].Weight = d.W[i]
		if s.Design.Together() {
			judged[i].Unit = s.Design.Unit(int(row))
		}
	}
	return judged
}

// judge sets each row's prediction and loss.
func (s *Study) judge(rows []aggregate.Judged, eta []float64) {
	for i := range rows {
		row := &rows[i]
		row.Eta = eta[i]
		residual := row.Y - s.Family.Link.Mean(eta[i])
		row.Square = row.Weight * residual * residual
		if likelihood := s.Family.Likelihood; likelihood != nil {
			row.Log = row.Weight * likelihood.Loss(row.Y, eta[i])
		}
	}
}

// poolCells gives one left-out prediction to the counted rows for which the estimate has one value. The successes of a
// cell are left out when its failures are not, so theirs is a little lower, and would rank them all below those.
func poolCells(rows []aggregate.Judged, values []float64) {
	type cell struct{ sum, weight float64 }
	cells := map[float64]cell{}
	for i, row := range rows {
		if c := cells[values[i]]; row.Observations > 1 {
			cells[values[i]] = cell{math.FMA(row.Weight, row.Eta, c.sum), c.weight + row.Weight}
		}
	}
	for i := range rows {
		if c := cells[values[i]]; rows[i].Observations > 1 {
			rows[i].Eta = c.sum / c.weight
		}
	}
}

// finish makes a mean obey the shapes and, under the log link, add up to the responses' total.
//
// A mean of logarithms falls short of the total, and so can a fit whose variance grows faster than its mean. The gap is
// closed along rise, which costs the least likelihood, and what the shapes then leave of it by the intercept.
func (s *Study) finish(t *estimate.Table, mean *estimate.Draw, mass []float64, rise *estimate.Draw) {
	level := estimate.Draw{Values: make([]float64, t.Columns)}
	level.Values[0] = 1
	s.balance(t, mean, rise)
	t.Obey(mean.Values, mass)
	s.balance(t, mean, &level)
}

// balance moves a mean along a direction, by Newton's method on the logarithm of its total,
// until that is the responses'.
func (s *Study) balance(t *estimate.Table, mean, direction *estimate.Draw) {
	const steps, enough = 20, 1e-9
	const slack = 0.01 // of the total, whose last part is more likely the luck of a few large responses
	d := s.rows.all
	observed := kernel.Dot(d.W, d.Y)
	if s.Family.Link != family.Log || observed == 0 {
		return
	}
	eta := d.WithOffset(onRows(t, mean, d))
	along := onRows(t, direction, d)
	by := 0.0
	for range steps {
		var total, slope float64
		for row, w := range d.W {
			amount := float64(w * family.Log.Mean(math.FMA(by, along[row], eta[row])))
			total += amount
			slope = math.FMA(amount, along[row], slope)
		}
		gap := portable.Log(observed / total)
		if gap -= min(max(gap, -slack), slack); math.Abs(gap) < enough {
			kernel.AddScaled(mean.Values, by, direction.Values)
			return
		}
		by += gap * total / slope
	}
}

// difference returns a − b.
func difference(a, b []float64) []float64 {
	gaps := slices.Clone(a)
	kernel.AddScaled(gaps, -1, b)
	return gaps
}
