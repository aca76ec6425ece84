package model

import (
	"bytes"
	"context"
	"fmt"
	"math"

	"turboband/internal/model/family"
	"turboband/internal/numeric/kernel"
)

// Batch is the most samples that one call of Refit takes.
const Batch = kernel.Lanes

// Fitter fits one method to one Data. It keeps scratch memory between calls,
// so it serves one goroutine. Its results depend on its arguments alone, bit
// for bit: not on earlier calls, the number of threads or the kernel.
type Fitter interface {
	// Fit fits every row, and may use Options.Threads to do it.
	Fit(ctx context.Context, s Setting) (*Fit, error)
	// Refit repeats the whole fit on each sample, on the basis that Fit chose.
	// For each sample it returns one model per penalty. The models are the
	// caller's, and their size does not grow with the number of rows. No sample
	// is too degenerate to fit: at worst its model is an intercept.
	Refit(ctx context.Context, basis Basis, samples []Sample) ([][]Model, error)
}

// Basis says whether hinges keep their corners.
type Basis string

// The bases. A method with no hinges has none.
const (
	Auto   Basis = "auto"
	Linear Basis = "linear"
	Cubic  Basis = "cubic"
)

// CubicAllowance is how much worse than the linear fit's GCV the cubic fit's
// may be, for Auto to take it (Friedman 1991, rejoinder).
const CubicAllowance = 1.1

// Options are the choices that hold for every fit of a job.
type Options struct {
	// Family says what is maximised. A method that selects knots does so by least
	// squares on a working response, and maximises only in Fit, on Data.Observed.
	Family   family.Family
	Basis    Basis
	EndSpan  int
	MaxKnots int // 0 stops the forward pass by GCV
	Degree   int
	// Pairs is nil, or lists the only pairs of predictors that may multiply, the lower first.
	Pairs  [][2]int
	Polish bool
	Bass   float64
	DF     float64           // per predictor; 0 chooses by GCV
	Knots  map[int][]float64 // the user's knots, by predictor
	// DesignEffects says for each predictor how many times the noise's variance its effect
	// sees. If it is nil, every knot and every subset is charged as the papers have it.
	DesignEffects []float64
	Threads       int
}

// Setting holds the values that cross-validation can choose.
type Setting struct {
	Penalty float64
	MinSpan int
	// Roughness is the strength of the penalty on changes of slope, or AutoRoughness.
	Roughness float64
	// Size is the number of terms to keep, with the intercept, or 0 if GCV chooses it.
	Size int `json:",omitempty"`
}

// AutoRoughness has each sample choose the strength of its own roughness penalty.
const AutoRoughness = -1

// Sample is one resample of the rows.
type Sample struct {
	Counts []uint8 // how often each row was drawn
	// Y replaces the response, unless it is nil.
	Y         []float64
	MinSpan   int
	Roughness float64
	// Spans is nil, or lists every span that MinSpan is chosen among, so that one
	// table of candidates can serve them all.
	Spans []int
	// Penalties has at least one entry, which methods with no penalty ignore.
	Penalties []float64
	// Sizes holds the Setting.Size that goes with each penalty. It may be shorter.
	Sizes []int
	// MostKnots ends a forward pass that the GCV has not stopped, unless it is 0.
	MostKnots int
}

// Size returns the Setting.Size that goes with the d-th penalty.
func (s *Sample) Size(d int) int {
	if d < len(s.Sizes) {
		return s.Sizes[d]
	}
	return 0
}

// Holds is 1 if a sample has a row with this count, and otherwise 0. It has no branch to mispredict.
func Holds(count uint8) int { return (int(count) + math.MaxUint8) >> 8 }

// Weighs is 1 if a weight is positive, and 0 if it is 0. It has no branch either.
func Weighs(w float64) int { return int(-math.Float64bits(w) >> 63) }

// Whole returns the sample that holds each of n rows once.
func Whole(n int, s Setting) Sample {
	counts := bytes.Repeat([]byte{1}, n)
	return Sample{Counts: counts, MinSpan: s.MinSpan, Roughness: s.Roughness, Penalties: []float64{s.Penalty},
		Sizes: []int{s.Size}}
}

// Response returns the values that the sample is fitted to.
func (s *Sample) Response(d *Data) []float64 {
	if s.Y != nil {
		return s.Y
	}
	return d.Y
}

// Fit is the fit to every row.
type Fit struct {
	Model Model
	Basis Basis
	// Cost is the number of parameters that GCV charges, the intercept included.
	Cost float64
	// Searched is the number of knots in the forward model that was then pruned.
	Searched int
	// Roughness is the strength of the penalty on changes of slope.
	Roughness float64
	Troubles  Troubles
	// StandardError gives the formula standard error of predictor j's centred
	// curve at x. It is nil for a method that has none.
	StandardError func(j int, x float64) float64
	// Span gives the span chosen for predictor j at x, or NaN. It is nil for a
	// method that has none.
	Span func(j int, x float64) float64
	// DF holds each predictor's degrees of freedom, or is nil.
	DF []float64
	// Leverage holds each row's diagonal entry of the hat matrix, or is nil.
	Leverage []float64
}

// Troubles is what a fit to every row ran into.
type Troubles struct {
	// Separated says that the likelihood has no finite maximum.
	Separated bool
	// Crowded says that the rows were too few for a curve in every predictor, so all were shrunk.
	Crowded bool
	// Others are sentences.
	Others []string
}

// TooWide is the error of a method whose design has more columns than it can solve for.
type TooWide struct{ Columns, Most int }

func (e TooWide) Error() string {
	return fmt.Sprintf("the predictors and their levels need %d columns, and this method solves for at most %d at once",
		e.Columns, e.Most)
}
