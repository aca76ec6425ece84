package job

import (
	"slices"
	"strings"

	"turboband/internal/aggregate"
	"turboband/internal/estimate"
	"turboband/internal/model"
	"turboband/internal/model/lsq"
	"turboband/internal/model/rcs"
	"turboband/internal/model/smooth"
	"turboband/internal/model/turbo"
	"turboband/internal/numeric/scratch"
	"turboband/internal/study"
)

// The estimates in this file are bounds that follow from the manifest alone. They hold whatever
// the values in the data, and however long a forward pass runs.

// WorkerBytes returns the least memory in which a worker runs the job. dataSize is the length of its stored data.
func (m Manifest) WorkerBytes(dataSize int64) int64 {
	const (
		program = 8 << 20  // Go's runtime, and the connection's buffers
		least   = 30 << 20 // a busy worker can take 4/3 of this, however small its job
	)
	return max(program+dataSize+m.DataBytes()+m.InputBytes()+m.TaskBytes(), least)
}

// SingleProcessBytes returns the least memory in which one process is the job's
// coordinator, server and worker. dataSize is as for WorkerBytes.
func (m Manifest) SingleProcessBytes(dataSize int64) int64 {
	const (
		program = 24 << 20 // what the coordinator and the server add to a worker's
		copies  = 2        // of the data: the coordinator's and the server's
	)
	bytes := m.WorkerBytes(dataSize) + program + copies*dataSize
	// The coordinator holds the parts of every draw, and half as much again for the draws that it makes of them.
	p := m.plan()
	bytes += int64(p.protocol.Draws(0, m.Spec.Replicates)) * p.drawBytes() * 3 / 2
	// A smoother's models are large and all of one size. Those that select knots are small
	// beside the forward pass that it takes to make them long.
	if !p.protocol.Method.SelectsKnots {
		bytes += int64(min(m.Spec.Replicates, aggregate.Kept)) * p.footprint().Model
	}
	return bytes
}

// DataBytes bounds the memory that all of a job's tasks share on a worker: the
// columns, their sort orders, and the tables of TableBytes.
func (m Manifest) DataBytes() int64 {
	const (
		perCell   = 8 + 4         // its value and its place in the order
		perRow    = 8 + 8 + 8 + 4 // the target, the weight as given and as scaled, and the subject
		perColumn = 1 << 10       // its field
		perLevel  = 64            // a label of usual length
	)
	bytes := model.Bytes(m.Rows, perCell*m.Predictors+perRow) + model.Bytes(m.Predictors, perColumn) +
		model.Bytes(m.Kinds.Levels, perLevel) + m.TableBytes()
	if m.Observations > 0 { // each cell's rank, and each row's frequency and place in the file
		bytes += model.Bytes(m.Rows, 8*m.Predictors+8+4)
	}
	return bytes
}

// TableBytes is the part of DataBytes that another job on the same data does not share.
func (m Manifest) TableBytes() int64 {
	p := m.plan()
	const perRow = 5*8 + 1 // the study's views: its weights, working data and pilot
	tables := p.footprint().Tables
	if m.Spec.tunes(tuneMinSpan) {
		const settings = 3 // those of the pilot fit, of the folds and of the final fit
		tables *= settings
	}
	return tables + smooth.Footprint(p.shape()).Tables + model.Bytes(m.Rows, perRow)
}

// TaskBytes bounds the memory of one running task.
func (m Manifest) TaskBytes() int64 {
	const fixed = 2 << 20 // buffers, and all that is too small to count
	p := m.plan()
	f := p.footprint()
	smoother := smooth.Footprint(p.shape())
	fitters := f.Fitter
	if p.Spec.tuning() { // With outlying rows the full fit has a fitter of its own, beside that of the folds.
		fitters += f.Tables + f.Fitter
	}
	if p.Spec.shaped() { // The method is fitted again with no shapes, on tables of its own.
		fitters += f.Fitter + f.Tables
	}
	// The pilot refines its basis before the method starts.
	fitters = max(fitters, smoother.Tables) + p.passingBytes()
	return fixed + fitters + p.threadBytes() + p.studyBytes(f) + p.foldBytes(f) + p.resultBytes(f)
}

// passingBytes is the most that any one step needs beside the method's fitters: learning a smooth fit,
// making draws from it, or modelling the noise.
func (p *plan) passingBytes() int64 {
	smoother := smooth.Footprint(p.shape())
	if p.Spec.Replicates == 0 {
		return smoother.Thread
	}
	return max(smoother.Thread, smoother.Fitter, p.noiseBytes())
}

// ThreadBytes bounds what each thread after the first adds to Prepare, or to a Runner.
func (m Manifest) ThreadBytes() int64 {
	p := m.plan()
	return max(p.threadBytes(), smooth.Footprint(p.shape()).Thread)
}

// threadBytes is what any thread needs to sort, or to work for the method.
func (p *plan) threadBytes() int64 {
	const sortPerRow = 2 * 16
	return max(p.footprint().Thread, model.Bytes(p.Rows, sortPerRow))
}

func (p *plan) shape() model.Shape {
	s := model.Shape{
		Rows:         p.Rows,
		Observations: int(p.Observations),
		Predictors:   p.Predictors,
		Kinds:        p.Kinds,
		Spans:        append(slices.Clone(p.protocol.Tuning.Spans), p.usual.MinSpan),
	}
	s.GivenKnots = rcs.CycleKnots * len(p.Spec.Cyclic)
	for _, flag := range p.Spec.Knots {
		s.GivenKnots += 1 + strings.Count(flag, ",")
	}
	return s
}

func (p *plan) footprint() model.Footprint {
	return p.protocol.Method.Footprint(p.shape(), p.options())
}

// studyBytes is what the full fit's description and a batch of replicates need beside the fitter.
func (p *plan) studyBytes(f model.Footprint) int64 {
	const (
		perRow     = 8*8 + model.Batch // a few vectors of fitted values and weights, and the counts
		perWildRow = 8 * (model.Batch + 3)
		perUnitRow = 24 + 2*4 // its place in its unit's list, where rows are weighted or dependent
	)
	bytes := model.Bytes(p.Rows, perRow+perUnitRow)
	if !p.protocol.Family.LeastSquares() {
		const perWorkingRow = 7 * 8 // its offset with two sums, and a second working response that may be damped
		bytes += model.Bytes(p.Rows, perWorkingRow)
	}
	if p.Spec.Resample == "wild" || p.Observations > 0 { // Each replicate has a response of its own.
		bytes += model.Bytes(p.Rows, perWildRow)
	}
	if p.Stratified {
		const perStratifiedRow = 4 + 4 + 2*4 + 12 + 1 // its stratum twice, the strata's lists, and a draw
		bytes += model.Bytes(p.Rows, perStratifiedRow)
	}
	if p.protocol.Method.SelectsKnots && p.Spec.Replicates > 0 {
		lines := p.shape().Numeric() + p.Kinds.Incomplete
		bytes += lsq.TermsBytes(2*f.Terms+lines, p.Predictors) + lsq.PrunerBytes(f.Terms+lines)
	}
	return bytes
}

// foldBytes is what a batch of folds needs beside the fitter.
func (p *plan) foldBytes(f model.Footprint) int64 {
	if !p.Spec.tuning() {
		return 0
	}
	const perRow = 2*model.Batch + 2 + 4 // the counts in and out of each fold, its fold, and the deal
	// The rows that a fold holds out are copied. Subjects can be of any sizes.
	heldOut := p.Rows/p.Spec.Folds + p.protocol.Design.BlockLength
	if p.Groups > 0 {
		heldOut = p.Rows
	}
	copied := scratch.Grown(model.Bytes(heldOut, p.Predictors+4, 8))
	models := int64(model.Batch*len(p.protocol.Tuning.Penalties)) * f.Model
	return model.Bytes(p.Rows, perRow) + copied + models
}

// noiseBytes is what the model of the noise's scale needs. It is a short TURBO fit to a copy of some rows.
func (p *plan) noiseBytes() int64 {
	if p.Spec.Replicates == 0 {
		return 0
	}
	const (
		knots   = study.SizeKnots
		perCell = 8 + 4
	)
	s := model.Shape{Rows: p.protocol.Judged(), Predictors: p.Predictors + 1, Kinds: p.Kinds}
	s.Spans = []int{model.DefaultMinSpan(s.Rows, s.Predictors)}
	f := turbo.Footprint(s, model.Options{MaxKnots: knots})
	return model.Bytes(s.Rows, s.Predictors, perCell) + f.Tables + f.Fitter
}

// gridPoints bounds the points at which effects are reported.
func (p *plan) gridPoints() int {
	s := p.shape()
	points := s.Curved()*(min(p.Rows, model.CurvePoints)+1) + 3*s.Flags + s.Levels
	if p.Spec.Degree > 1 {
		points += model.MaxSurfacePoints
	}
	return points
}

// InputBytes bounds the length of a phase's input.
func (m Manifest) InputBytes() int64 {
	const perPoint = 3 * 8
	p := m.plan()
	f := p.footprint()
	const smooths = 2 + study.Folds
	leftOut := model.Bytes(p.protocol.Judged(), 1+aggregate.PartCount, 8)
	draws := p.protocol.Draws(0, p.Spec.Replicates)
	means := p.drawBytes() + int64(draws)*p.productBytes(f)
	fits := f.FullModel + smooths*smooth.Footprint(p.shape()).FullModel
	return fits + leftOut + means + model.Bytes(p.gridPoints(), perPoint)
}

// drawBytes bounds the values of the parts of one draw of the estimate.
func (p *plan) drawBytes() int64 {
	s := p.shape()
	nodes := (1+study.Fineness)*smooth.MostPoints(s) + p.footprint().Terms
	columns := min(nodes, s.Curved()*min(p.Rows, estimate.MostNodes))
	return model.Bytes(aggregate.PartCount, columns+s.Levels+5*s.Predictors, 8)
}

// productBytes bounds the products of one. A refit has each corner twice at most.
func (p *plan) productBytes(f model.Footprint) int64 {
	if p.Spec.Degree == 1 {
		return 0
	}
	return 2 * f.Model
}

// resultBytes is what a task's decoded input and its result need.
func (p *plan) resultBytes(f model.Footprint) int64 {
	const (
		copies   = 3 // as values, as Arrow's columns, and as bytes
		perPoint = 12 * 8
	)
	tasks := p.cutBootstrap(0) // which are the longest
	replicates := tasks.start(1)
	draws := int64(p.protocol.Draws(0, replicates)) * (p.drawBytes() + p.productBytes(f))
	bootstrap := max(int64(replicates)*f.Model+draws, int64(p.protocol.Models(tasks.bounds(tasks.leading)))*f.Model)
	// For each pair of draws, scoring returns one part's values. It makes them from two smooth models.
	pairs := int64(p.protocol.Draws(0, p.Spec.Replicates)+1) / 2
	unseen := pairs * p.drawBytes() / aggregate.PartCount
	posterior := 2 * pairs * smooth.Footprint(p.shape()).Model
	result := max(f.FullModel, bootstrap, unseen) + model.Bytes(p.gridPoints(), perPoint)
	return 2*p.InputBytes() + copies*result + posterior
}
