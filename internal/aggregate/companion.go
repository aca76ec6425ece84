package aggregate

import (
	"cmp"
	"context"
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/partner"
	"turboband/internal/numeric/parallel"
	"turboband/internal/numeric/scratch"
	"turboband/internal/resample"
)

// A replicate's companion is a blend of these models, all fitted to the
// replicate's rows. The estimate is the mean of the companions, and their spread
// gives the bands. A method that selects no knots has no refit.
const (
	partnerPart   = iota // the smooth partner
	replicatePart        // the method's own fit
	refitPart            // the stiff refit of its knots
)

const (
	// The first leastCompanions replicates have a companion, or one in
	// replicatesEach if that is more. A few hundred fix a band to within a few
	// percent of its width.
	leastCompanions, replicatesEach = 200, 5
	// MostCompanions bounds the time that a prediction takes.
	MostCompanions = 1000

	// PartnerFolds keeps the estimate's error honest. A row that helped to learn the
	// partner's variances has a part in its own prediction. So they are learnt
	// several times, each without one fold. The companions are shared out
	// among those, and each is judged only on its own fold.
	PartnerFolds = 4
	// priorDraw scales the partner's draw from its prior, which stands for its bias. The
	// blend dilutes that draw, but not the bias, as the other parts smooth the same bends away.
	priorDraw = 1.5
	// judgedRows fix an error to about 1.5%, and a 95% interval's coverage to 0.2%.
	judgedRows = 10_000
)

// Parts returns how many models a companion is blended from.
func (p *Protocol) Parts() int {
	if p.Method.SelectsKnots {
		return refitPart + 1
	}
	return replicatePart + 1
}

// Companions counts the replicates from first up to end that have a companion.
func (p *Protocol) Companions(first, end int) int {
	wanted := min(max(leastCompanions, EnoughReplicates(p.Level), p.Replicates/replicatesEach), MostCompanions)
	wanted = (wanted + model.Batch - 1) / model.Batch * model.Batch
	return max(min(end, wanted)-first, 0)
}

// Judged returns how many rows the companions are judged on.
func (p *Protocol) Judged() int { return min(p.Design.Rows, judgedRows) }

// Partners are those that companions are made from.
type Partners struct {
	// Whole is learnt from all the rows, and Folds without each fold.
	Whole *partner.Fit
	Folds []*partner.Fit
}

// learnPartners learns them from d, which is the near rows under some weights.
func (s *Study) learnPartners(ctx context.Context, d *model.Data) (p Partners, err error) {
	all := partner.Problem{Data: d, Family: s.Family, Counts: s.present, Units: dependentUnits(&s.Design, s.data)}
	all = learnable(all, s.smooth)
	p.Whole = s.pilot.Fit
	if d != s.near {
		p.Whole, err = partner.Learn(ctx, s.basis, all, nil)
	}
	p.Folds = make([]*partner.Fit, min(PartnerFolds, (s.Replicates+model.Batch-1)/model.Batch))
	folds := s.Design.PartnerFolds(PartnerFolds)
	parallel.For(s.options.Threads, len(p.Folds), func(_, k int) {
		problem := all
		problem.Counts = make([]uint8, d.N)
		folds.Split(k, s.present, problem.Counts, make([]uint8, d.N))
		p.Folds[k], _ = partner.Learn(ctx, s.basis, problem, nil) // It fails only if ctx has ended.
	})
	return p, cmp.Or(err, ctx.Err())
}

// companions makes the parts of companions, and adds up their left-out predictions.
type companions struct {
	*Study
	weighted *model.Data // the near rows, by their precision if the fit says so
	partners []*partner.Fit
	folds    resample.Folds
	solver   partner.Solver
	refitter *refitter // nil for a method that selects no knots
	sums     LeftOut

	fold   int // that the solver and the refitter are set for, or −1
	judged []uint32
	inFold []uint32 // the places of its rows among the judged ones

	// The judged rows of that fold which the last replicate left out: their places among
	// the judged ones, their numbers, their predictors, and one part's values there.
	places, rows []uint32
	x            [][]float64
	values       []float64

	signs, rowSigns []float64
}

func (s *Study) newCompanions(f *FullFit, partners []*partner.Fit) *companions {
	c := &companions{
		Study:    s,
		fold:     -1,
		weighted: s.precisionWeighted(&f.Model, f.Precision),
		partners: partners,
		folds:    s.Design.PartnerFolds(PartnerFolds),
		judged:   thin(s.data.N, judgedRows),
		x:        make([][]float64, len(s.data.X)),
		signs:    make([]float64, s.basis.Columns()),
	}
	switch {
	case !s.Method.SelectsKnots:
	case s.Design.Scheme == resample.Wild:
		c.refitter = s.newRefitter(2) // the data's own noise, and the signed residuals
	default:
		c.refitter = s.newRefitter(1)
	}
	return c
}

// useFold prepares for a batch.
func (c *companions) useFold(batch int) {
	batches := (c.Companions(0, c.Replicates) + model.Batch - 1) / model.Batch
	fold := batch * len(c.partners) / batches
	if fold == c.fold {
		return
	}
	c.fold = fold
	working := c.solver.Use(c.basis, c.partners[fold], c.weighted, c.Family)
	if c.refitter != nil {
		c.refitter.use(working)
	}
	c.inFold = c.inFold[:0]
	for place, row := range c.judged {
		if int(c.folds[row]) == fold && c.present[row] > 0 {
			c.inFold = append(c.inFold, uint32(place))
		}
	}
}

// parts returns the parts of a replicate's companion, each with its means. selected
// is the method's fit to the sample, and finished is the same once it is held and centred.
func (c *companions) parts(replicate int, sample *model.Sample, selected, finished *model.Model) []model.Model {
	c.Design.PriorSigns(c.signs, replicate, 0)
	for i := range c.signs {
		c.signs[i] *= priorDraw
	}
	parts := []model.Model{partnerPart: c.solver.Refit(sample, c.signs), replicatePart: *finished}
	if c.refitter != nil {
		refit := c.refitter.refit(selected, &parts[partnerPart], &c.solver, *sample)
		made := len(refit.Terms)
		refit.Hold(c.data, sample.Counts)
		c.evaluator.SetMeans(refit.Terms[made:], c.near)
		parts = append(parts, refit)
	}
	c.findLeftOut(replicate, sample)
	c.values = scratch.Resize(c.values, len(c.rows))
	for k := range parts {
		parts[k].Link = c.Family.Link
		c.evaluator.Predict(c.values, &parts[k], c.x)
		for i, place := range c.places {
			c.sums.Values[k][place] += c.values[i]
		}
	}
	for _, place := range c.places {
		c.sums.Times[place]++
	}
	return parts
}

// findLeftOut finds the rows that judge a replicate. A wild companion draws every row,
// but a row whose sign is negative has lost its own noise, and so stands for one that is left out.
func (c *companions) findLeftOut(replicate int, sample *model.Sample) {
	wild := c.Design.Scheme == resample.Wild
	if wild {
		c.rowSigns = scratch.Resize(c.rowSigns, c.data.N)
		c.Design.Signs(c.rowSigns, replicate)
	}
	c.places = c.places[:0]
	c.rows = c.rows[:0]
	for _, place := range c.inFold {
		if row := c.judged[place]; sample.Counts[row] == 0 || wild && c.rowSigns[row] < 0 {
			c.places = append(c.places, place)
			c.rows = append(c.rows, row)
		}
	}
	for j := range c.x {
		c.x[j] = scratch.Gather(c.x[j], c.near.X[j], c.rows)
	}
}

// doubts returns what to add to each companion for the effects that the data are
// too few to show. working is the data's working form at whole, the partner of all the rows.
func (s *Study) doubts(working *model.Data, whole *partner.Fit) []model.Model {
	signs := make([][]float64, s.Companions(0, s.Replicates))
	for b := range signs {
		signs[b] = make([]float64, s.basis.Columns())
		s.Design.PriorSigns(signs[b], b, 1)
	}
	return partner.Doubts(s.basis, whole, working, s.Family, s.Design.Units(), signs)
}

// blended returns the companions, given the parts of each in turn. A companion is
//
//	Σ weight·part + doubt + correction
//
// The correction is the same for all. It takes out the doubts' mean, and moves the
// partners' mean to the partner of all the rows, which bagging cannot improve on.
func blended(parts []model.Model, v *Verdict) []model.Model {
	each := len(v.Weights)
	count := len(v.Doubts)
	share := v.Weights[partnerPart]
	sources := []model.Model{v.Partner}
	weights := []float64{share}
	for b, doubt := range v.Doubts {
		sources = append(sources, parts[b*each+partnerPart], doubt)
		weights = append(weights, -share/float64(count), -1/float64(count))
	}
	correction := model.Sum(sources, weights)

	weights = append(slices.Clone(v.Weights), 1, 1)
	all := make([]model.Model, count)
	for b := range all {
		all[b] = model.Sum(append(slices.Clip(parts[b*each:(b+1)*each]), v.Doubts[b], correction), weights)
	}
	return all
}
