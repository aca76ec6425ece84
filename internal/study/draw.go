package study

import (
	"math"
	"slices"

	"turboband/internal/aggregate"
	"turboband/internal/estimate"
	"turboband/internal/model"
	"turboband/internal/model/refit"
	"turboband/internal/model/smooth"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// drawer makes the parts of the estimate's draws, and adds up their left-out predictions.
type drawer struct {
	study     *Study
	table     estimate.Table
	mass      []float64
	tabulator *estimate.Tabulator
	weighted  *model.Data // all the rows, by their precision if the fit says so
	smooths   Smooths
	whole     *smooth.Solver
	refitter  *refit.Refitter // nil for a method that selects no knots
	exposure  exposure

	// These are for one fold.
	fold   int
	honest *smooth.Solver // which starts from the smooth fit that lacks the fold
	rows   []uint32       // its judged rows
	places []int          // their places among all the judged ones
	shares []float64      // the share of each that it holds
	placed estimate.Rows
	values []float64
}

func (s *Study) newDrawer(f *FullFit, smooths Smooths, inflation float64) *drawer {
	n := s.rows.all.N
	d := &drawer{
		study:    s,
		fold:     -1,
		smooths:  smooths,
		weighted: s.byPrecision(s.rows.all, f),
		exposure: exposure{times: make([]float64, n), out: make([]float64, n)},
	}
	d.table, d.mass = s.table(&f.Model)
	d.tabulator = d.table.Tabulator()
	d.whole = smooth.NewSolver(s.rows.basis, smooths.Whole, d.weighted, s.Family)
	if s.Method.SelectsKnots {
		d.refitter = refit.New(s.byPrecision(s.rows.working, f), s.options.DesignEffects, s.RefitRoughness, inflation)
	}
	return d
}

// useFold prepares for a batch.
func (d *drawer) useFold(batch int) {
	s := d.study
	batches := (s.Draws(0, s.Replicates) + model.Batch - 1) / model.Batch
	fold := batch * min(Folds, batches) / batches
	if fold == d.fold {
		return
	}
	d.fold = fold
	d.honest = smooth.NewSolver(s.rows.basis, d.smooths.Folds[fold], d.weighted, s.Family)
	d.rows, d.places, d.shares = nil, nil, nil
	shares := s.foldShares(fold)
	for place, row := range thin(s.rows.all.N, judgedRows) {
		if shares[row] > 0 {
			d.rows = append(d.rows, row)
			d.places = append(d.places, place)
			d.shares = append(d.shares, shares[row])
		}
	}
	d.placed.Place(&d.table, gatherColumns(s.rows.all.X, d.rows))
	d.values = scratch.Resize(d.values, len(d.rows))
}

func gatherColumns(x [][]float64, rows []uint32) (columns [][]float64) {
	for _, column := range x {
		columns = append(columns, scratch.Gather(nil, column, rows))
	}
	return columns
}

// draw returns the parts of the draw that has d.exposure, and adds their predictions of the rows that it
// left out to sums. selected is the method's fit to its sample.
//
// The parts that are judged differ from those returned in one thing.
// Their smooth fit learnt its variances without the fold.
func (d *drawer) draw(sums *aggregate.LeftOut, sample *model.Sample, selected *model.Model) aggregate.Parts {
	s := d.study
	setOutlying(s.rows, d.exposure.times, 1)
	smoothFit := d.whole.Refit(d.exposure.times, d.exposure.shifts)
	whole := d.tabulate(&smoothFit)
	method, own := *selected, slices.Repeat([]bool{true}, len(s.rows.all.X))
	if d.refitter != nil {
		method, own = d.refitter.Refit(selected, &smoothFit, d.whole, *sample)
	}
	added := d.tabulate(new(d.holdProducts(method, sample)))
	for _, e := range d.table.Effects {
		if !own[e.Variable] {
			kernel.AddScaled(e.Of(added.Values), -1, e.Of(whole.Values))
		}
	}
	seen := d.seen(sample, own)

	honest := d.tabulate(new(d.honest.Refit(d.exposure.times, d.exposure.shifts)))
	judged := aggregate.Parts{honest, d.complete(&added, &honest, seen)}
	for k := range judged {
		d.placed.Predict(d.values, &judged[k])
		for i, row := range d.rows {
			sums.Values[k][d.places[i]] += float64(d.shares[i] * d.exposure.out[row] * d.values[i])
		}
	}
	for i, row := range d.rows {
		sums.Times[d.places[i]] += float64(d.shares[i] * d.exposure.out[row])
	}
	return aggregate.Parts{whole, d.complete(&added, &whole, seen)}
}

// holdProducts returns m with its products level past the sample's rows, and with their means.
func (d *drawer) holdProducts(m model.Model, sample *model.Sample) model.Model {
	if m.Additive() {
		return m
	}
	isProduct := func(t model.Term) bool { return len(t.Factors) > 1 }
	isSingle := func(t model.Term) bool { return !isProduct(t) }
	m = m.Clone()
	products := model.Model{Terms: slices.DeleteFunc(slices.Clone(m.Terms), isSingle)}
	products.Hold(d.study.rows.all, sample.Counts)
	d.study.evaluator.SetMeans(products.Terms, d.study.rows.usual)
	m.Terms = append(slices.DeleteFunc(m.Terms, isProduct), products.Terms...)
	return m
}

// tabulate returns a model on the estimate's nodes, centred.
func (d *drawer) tabulate(m *model.Model) estimate.Draw {
	draw := d.tabulator.Draw(m)
	d.table.Centre(draw.Values, d.mass)
	return draw
}

// seen marks, in the effects that are the method's own, the columns of which a sample can tell: the nodes
// within its range, and the levels and missing cells that it has.
func (d *drawer) seen(sample *model.Sample, own []bool) []float64 {
	data := d.study.rows.all
	seen := make([]float64, d.table.Columns)
	for _, e := range d.table.Effects {
		j := e.Variable
		if !own[j] {
			continue
		}
		marks := e.Of(seen)
		lo, hi := data.Outermost(j, -1, sample.Counts), data.Outermost(j, 1, sample.Counts)
		for k, x := range e.Nodes {
			if !e.Categorical() && (!e.Open() || lo <= x && x <= hi) {
				marks[k] = 1
			}
		}
		if !e.Categorical() && !data.HasMissing(j) {
			continue
		}
		for row, x := range data.X[j] {
			switch {
			case sample.Counts[row] == 0:
			case math.IsNaN(x):
				marks[len(e.Nodes)] = 1
			case e.Categorical():
				marks[1+int(x)] = 1
			}
		}
	}
	return seen
}

// complete returns the method's part. It adds the smooth fit's effect where none of its own is seen, and
// follows that wherever its sample had no rows. So it neither runs wild there nor misses a cluster that it left out.
func (d *drawer) complete(method, smoothFit *estimate.Draw, seen []float64) estimate.Draw {
	part := estimate.Draw{Values: slices.Clone(method.Values), Rest: method.Rest}
	for _, e := range d.table.Effects {
		values, follow, marks := e.Of(part.Values), e.Of(smoothFit.Values), e.Of(seen)
		first := slices.Index(marks, 1)
		if first < 0 {
			kernel.AddScaled(values, 1, follow)
			continue
		}
		// lead is how far the part is from the smooth fit where the sample last had rows.
		lead := values[first] - follow[first]
		for k, mark := range marks {
			if mark == 1 {
				lead = values[k] - follow[k]
			} else {
				values[k] = follow[k] + lead
			}
		}
	}
	d.table.Centre(part.Values, d.mass)
	return part
}
