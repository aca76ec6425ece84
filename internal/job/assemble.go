package job

import (
	"errors"
	"math"
	"slices"

	"turboband/internal/aggregate"
	"turboband/internal/model"
	"turboband/internal/resample"
	"turboband/internal/result"
	"turboband/internal/study"
)

// Result returns what a finished job produced. Its Run has only the job's identity.
func (p *Aggregator) Result() (*result.Result, error) {
	if _, more := p.Phase(); more {
		return nil, errors.New("the job is not finished")
	}
	f := p.fit
	plan := p.plan
	r := &result.Result{
		Summary: p.summary(),
		Model: result.Model{
			Method: plan.Spec.Method, Target: f.Target, Offset: f.Offset, Fields: f.Fields, Fit: f.Model, Support: f.Region,
		},
		Tuning: p.table, Residuals: f.Residuals, Leverage: f.Leverage, Losses: p.total.Losses, Judged: p.verdict.Judged,
		Replicates: p.spool.path,
		Run: result.RunInfo{
			Format: result.Format, Job: plan.id, Algorithm: plan.Algorithm, DataHash: plan.DataHash, Reading: plan.Notes.Reading,
		},
	}
	effects := effectsAlone(f)
	if plan.Spec.Replicates > 0 {
		p.addBootstrap(r, effects)
	}
	r.Bands = effects[:plan.Predictors:plan.Predictors]
	r.Surfaces = effects[plan.Predictors:]
	return r, nil
}

// effectsAlone returns the fit's curves and surfaces, with no bands.
func effectsAlone(f *study.FullFit) []result.Effect {
	effects := make([]result.Effect, len(f.Grid.Panels))
	for i := range effects {
		e := &effects[i]
		panel := &f.Grid.Panels[i]
		e.Fit = panel.Of(f.Effects)
		if first := panel.Axes[0]; len(panel.Axes) == 2 {
			second := panel.Axes[1]
			e.Variables = []int{first.Variable, second.Variable}
			e.X = [][]float64{nil, slices.Repeat(second.X, len(first.X))}
			for _, x := range first.X {
				e.X[0] = append(e.X[0], slices.Repeat([]float64{x}, len(second.X))...)
			}
		} else {
			e.Variables = []int{first.Variable}
			e.X = [][]float64{first.X}
			e.Rows = first.Rows
			if f.SE != nil {
				e.SE = panel.Of(f.SE)
			}
			if f.Span != nil {
				e.Span = panel.Of(f.Span)
			}
		}
	}
	return effects
}

func (p *Aggregator) summary() result.Summary {
	f := p.fit
	plan := p.plan
	spec := &p.plan.Spec
	asr := f.Apparent.Fit.Square
	s := result.Summary{
		Format:      result.Format,
		Method:      spec.Method,
		Family:      spec.Family,
		Target:      f.Target.Name,
		Offset:      f.Offset,
		Parameters:  plan.protocol.Family.With(p.choice.Pilot.Fit.Parameters).Reported(),
		Rows:        plan.observations(),
		RowsDropped: plan.Notes.RowsDropped,
		Replicates:  spec.Replicates,
		Seed:        spec.Seed,
		Nested:      spec.Nested,
		Intercept:   f.Model.Intercept,
		Centre:      f.Model.Centre(),
		Variance:    f.Apparent.Variance,
		ASR:         asr,
		GCV:         ifFinite(model.GCV(asr, f.Cost, float64(plan.observations()))),
		Anova:       f.Anova,
		Warnings:    p.warnings(),
	}
	if plan.protocol.Method.SelectsKnots {
		s.Basis = string(f.Basis)
		s.Terms = result.Describe(&f.Model, f.Fields).Terms
		s.Penalty = new(p.choice.Setting.Penalty)
		s.MinSpan = new(p.choice.Setting.MinSpan)
		s.EndSpan = new(plan.endSpan)
		s.Roughness = f.Roughness
	}
	if plan.protocol.Method.Products {
		s.Degree = spec.Degree
	}
	if spec.Replicates > 0 {
		s.Level = spec.Level
		s.Resample = spec.Resample
	}
	if plan.protocol.Design.Scheme == resample.Blocks {
		s.BlockLength = plan.protocol.Design.BlockLength
	}
	if s.Variance > 0 {
		s.R2 = 1 - asr/s.Variance
	}
	s.Error, s.ErrorSE = p.errors(aggregate.Squared, func(c aggregate.Candidate) aggregate.Figure { return c.Squared })
	if !spec.family().LeastSquares() {
		s.Deviance = new(2 * float64(plan.observations()) * f.Apparent.Fit.Log)
	}
	if spec.family().Dispersed {
		s.NullDeviance = float64(plan.observations()) * f.Apparent.NullDeviance
		s.MeanDeviance = new(result.Errors)
		*s.MeanDeviance, s.MeanDevianceSE = p.errors(
			aggregate.Deviance,
			func(c aggregate.Candidate) aggregate.Figure { return c.Deviance },
		)
	} else if !spec.family().LeastSquares() {
		s.LogLoss = new(result.Errors)
		*s.LogLoss, s.LogLossSE = p.errors(
			aggregate.Logarithmic,
			func(c aggregate.Candidate) aggregate.Figure { return c.LogLoss },
		)
	}
	for j, field := range f.Fields {
		v := result.Variable{Name: field.Name, Importance: f.Importance[j]}
		if f.DF != nil {
			v.DF = &f.DF[j]
		}
		s.Variables = append(s.Variables, v)
	}
	return s
}

func (p *Aggregator) errors(
	measure aggregate.Measure,
	validated func(aggregate.Candidate) aggregate.Figure,
) (value, se result.Errors) {
	split := func(e aggregate.Figure) (*float64, *float64) { return ifFinite(e.Value), ifFinite(e.SE) }
	value.Apparent = new(measure(p.fit.Apparent.Fit))
	switch outOfBag, found := aggregate.OutOfBag(p.total.Losses, measure); {
	case !found:
	case p.plan.protocol.Design.Scheme == resample.Wild:
		value.FixedDesign, se.FixedDesign = split(outOfBag)
	default:
		e := p.fit.Apparent.Errors(outOfBag, measure)
		value.OutOfBag, se.OutOfBag = split(e.OutOfBag)
		value.FPE632, se.FPE632 = split(e.Point632)
		value.FPE632Plus, se.FPE632Plus = split(e.Point632Plus)
	}
	if loss := aggregate.TotalLoss(p.verdict.Judged); loss.Weight > 0 {
		value.Estimate = ifFinite(measure(loss) / loss.Weight)
	}
	for _, c := range p.table {
		if c.Chosen {
			value.CrossValidated, se.CrossValidated = split(validated(c))
		}
	}
	return value, se
}

// outOfBagErrors returns each replicate's mean squared error on the rows that it
// left out, or NaN if there are none.
func (p *plan) outOfBagErrors(losses []aggregate.Loss) []float64 {
	errs := make([]float64, len(losses))
	for i, l := range losses {
		errs[i] = l.Square / l.Weight
		if p.protocol.Design.Scheme == resample.Wild {
			errs[i] = math.NaN()
		}
	}
	return errs
}

func ifFinite(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}
