package lsq

import (
	"turboband/internal/model/family"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/matrix"
	"turboband/internal/numeric/scratch"
)

// Problem is a regression of Y on an intercept and a design.
type Problem struct {
	Design Design
	// Predictors is nil, or is all that Design reads of the rows. The solver then
	// passes over those whose count is 0.
	Predictors *Predictors
	Y          []float64
	// Family is for the methods in likelihood.go.
	Family family.Family
	// Offset is nil, or is added to the fit by those. OffsetCentre is a typical one.
	Offset       []float64
	OffsetCentre float64
	// Centre is a typical value of Y, which least squares subtracts first.
	Centre float64
	Counts []uint8
	W      []float64
	// Frequency is nil, or holds how many observations each row stands for. W includes it.
	Frequency []float64
	// Ridge holds a penalty on each squared coefficient, or is nil.
	Ridge []float64
	// Done, once closed, cuts the work short and leaves the solution undefined.
	Done <-chan struct{}
}

func (p *Problem) abandoned() bool {
	select {
	case <-p.Done:
		return true
	default:
		return false
	}
}

// Solver is the scratch memory for solving problems. The zero value is ready.
type Solver struct {
	// Coef is the last solution: the intercept, then one entry per column.
	Coef []float64
	// Normal is the factor of the last XᵀWX + ridge, in the order of Coef.
	Normal matrix.Cholesky
	// Steadying is what the last Maximise added to each column's ridge because
	// the classes are separated, or is empty.
	Steadying []float64

	gram gram
	// places holds where the intercept and each column are in the Gram matrix.
	places []int
	rows   block
	step   []float64
	// deviance is that of the last Linearise, and origin the coefficients from which step leads.
	deviance float64
	origin   []float64
}

// refineBelow: normal equations whose least relative pivot is under this keep
// fewer than about ten digits, so their residual is solved for once more.
const refineBelow = 1e-5

// LeastSquares solves p into s.Coef and returns the residual sum of squares
// plus the ridge penalty.
func (s *Solver) LeastSquares(p *Problem) float64 {
	s.Coef = scratch.Resize(s.Coef, 1+p.Design.Width())
	clear(s.Coef)
	rss, pivot := s.correct(p, false)
	if pivot < refineBelow {
		rss, _ = s.correct(p, true)
	}
	s.Coef[0] += p.Centre
	return max(rss, 0)
}

// correct adds to Coef the solution for its residual.
func (s *Solver) correct(p *Problem, started bool) (rss, pivot float64) {
	s.gatherResidual(p, started)
	explained, pivot := s.solveStep(p)
	rss = s.Total() + s.penalty(p) - explained
	kernel.AddScaled(s.Coef, 1, s.step)
	return rss, pivot
}

// Gather accumulates the normal equations for Y − Centre without solving them.
func (s *Solver) Gather(p *Problem) { s.gatherResidual(p, false) }

// Product returns entry (i, j) of XᵀWX, in the order of Coef, for j ≤ i. After
// Gather, W holds the rows' weights. After Maximise or Linearise it
// includes their variances.
func (s *Solver) Product(i, j int) float64 { return s.gram.at(s.places[i], s.places[j]) }

// Moment returns entry i of XᵀW(Y − Centre) after Gather, and of the
// unpenalised score after Maximise or Linearise.
func (s *Solver) Moment(i int) float64 { return s.gram.at(s.places[i], responseColumn) }

// Total returns the weighted sum of squares of Y − Centre, after Gather.
func (s *Solver) Total() float64 { return s.gram.at(responseColumn, responseColumn) }

// start empties the Gram matrix, and gives every column of p its place there.
func (s *Solver) start(p *Problem) {
	s.gram.start(p.Design.Width())
	s.places = s.places[:0]
	for place := interceptColumn; place < s.gram.size; place++ {
		s.places = append(s.places, place)
	}
}

func (s *Solver) gatherResidual(p *Problem, started bool) {
	if started {
		s.gram.restart()
	} else {
		s.start(p)
	}
	s.eachBlock(p, func(y, response, _ []float64) {
		kernel.Fill(response, -p.Centre)
		kernel.AddScaled(response, 1, y)
		if started {
			s.addFit(response, s.Coef, -1)
		}
		s.gram.add(len(response))
	})
}

// pass accumulates the Gram matrix. For each block, prepare stores the
// response, and may change the weights.
func (s *Solver) pass(p *Problem, prepare func(y, response, weights []float64)) {
	s.start(p)
	s.eachBlock(p, func(y, response, weights []float64) {
		prepare(y, response, weights)
		s.gram.add(len(response))
	})
}

// eachBlock puts each block of rows in turn in the columns that the Gram matrix has laid out.
func (s *Solver) eachBlock(p *Problem, visit func(y, response, weights []float64)) {
	g := &s.gram
	rows := &s.rows
	for rows.start(p.Counts, p.Predictors != nil); rows.next() && !p.abandoned(); {
		if p.Predictors != nil {
			p.Predictors.take(rows)
		}
		p.Design.Fill(g.columns[firstColumn:g.size], &g.spare[0], rows.lo, rows.n)
		visit(rows.of(&g.spare[1], p.Y), g.columns[responseColumn].Rows[:rows.n], rows.weigh(g.weights, p.W))
	}
}

// addFit adds sign times the current block's values under coef to dst.
func (s *Solver) addFit(dst, coef []float64, sign float64) {
	for k, c := range coef {
		kernel.AddScaled(dst, sign*c, s.gram.columns[interceptColumn+k].Rows[:])
	}
}

// solveStep factorises the Gram matrix and leaves the Newton step in s.step. It returns how far
// that step lowers the penalised sum of squares, and the factor's LeastShare.
func (s *Solver) solveStep(p *Problem) (explained, pivot float64) {
	size := len(s.Coef)
	s.Normal.Reset(size)
	s.step = scratch.Resize(s.step, size)
	for j := range size {
		row := s.Normal.Row(j)
		for i := j; i < size; i++ {
			row[i] = s.Product(i, j)
		}
		if j > 0 && p.Ridge != nil {
			row[j] += p.Ridge[j-1]
		}
		s.step[j] = s.score(p, j)
	}
	s.Normal.Factorise()
	s.Normal.SolveLower(s.step)
	explained = kernel.DotShort(s.step, s.step)
	s.Normal.SolveUpper(s.step)
	return explained, s.Normal.LeastShare()
}

// score returns entry i of XᵀWr − ridge·Coef, where r is the residual that was gathered last.
func (s *Solver) score(p *Problem, i int) float64 {
	if i == 0 || p.Ridge == nil {
		return s.Moment(i)
	}
	return s.Moment(i) - float64(p.Ridge[i-1]*s.Coef[i])
}

func (s *Solver) penalty(p *Problem) (sum float64) {
	for k, r := range p.Ridge {
		sum += float64(r * s.Coef[1+k] * s.Coef[1+k])
	}
	return sum
}
