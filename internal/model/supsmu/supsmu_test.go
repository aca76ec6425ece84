package supsmu

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"turboband/internal/model"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

type reference struct {
	Cases []struct {
		Data, Feature, Target string
		Bass                  float64
		X, Smooth             []float64
	}
}

func fit(t *testing.T, d *model.Data, o model.Options) *model.Fit {
	t.Helper()
	f, err := New(d, o).Fit(t.Context(), model.Setting{})
	testkit.Must(t, err)
	return f
}

func TestReproducesR(t *testing.T) {
	for _, c := range testkit.JSON[reference](t, "testdata/reference.json").Cases {
		d := model.NewData(testkit.Select(t, testkit.Set(t, c.Data, c.Target), c.Feature), 1)
		m := fit(t, d, model.Options{Bass: c.Bass}).Model
		worst := 0.0
		for i, x := range c.X {
			worst = max(worst, math.Abs(m.Intercept+m.Curves[0].At(x)-c.Smooth[i]))
		}
		t.Logf("%s, bass %g: %.2g", c.Data, c.Bass, worst)
		testkit.Near(t, "largest distance on "+c.Data, worst, 0, 1e-6)
	}
}

func TestRunningLinesEqualSeparateRegressions(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{2, 3, 4, 5, 6, 7, 50, 201} {
		var (
			f frame
			y []float64
		)
		for range n {
			f.x = append(f.x, rng.NormFloat64())
			f.w = append(f.w, 0.2+rng.ExpFloat64())
			y = append(y, rng.NormFloat64())
		}
		slices.Sort(f.x)
		if n > 10 {
			f.x[0] = -1e4
		}
		f.prepare()
		got := make([]float64, n)
		for k := range f.lines {
			l := &f.lines[k]
			l.slide(got, f.accumulate(nil, y))
			for i, x := range f.x {
				lo := max(min(i-l.half, n-2*l.half-1), 0)
				hi := min(lo+2*l.half+1, n)
				w := slices.Clone(f.w[lo:hi])
				a, b := stat.LinearRegression(f.x[lo:hi], y[lo:hi], w, false)
				testkit.Near(t, "running line", got[i], a+b*x, 1e-7)
				w[i-lo] = 0
				if n > 2 && i > 0 {
					a, b = stat.LinearRegression(f.x[lo:hi], y[lo:hi], w, false)
					testkit.Near(t, "cross-validated residual", (y[i]-got[i])*l.inflate[i], y[i]-a-b*x, 1e-6)
				}
			}
		}
	}
}

func TestSpanFollowsCurvatureAndBass(t *testing.T) {
	set := synthetic.Uniform(1, 2000, 1, func([]float64) float64 { return 0 }, 1)
	for i, x := range set.Predictors[0].Values {
		set.Target.Values[i] = math.Sin(2*math.Pi*(1-x)*(1-x)) + x*set.Target.Values[i]
	}
	d := model.NewData(set, 1)
	plain := fit(t, d, model.Options{})
	full := fit(t, d, model.Options{Bass: 10})
	if bent, noisy := plain.Span(0, 0.1), plain.Span(0, 0.85); bent > 0.07 || noisy < 0.15 {
		t.Errorf("the span is %g where the curve bends and %g in the noise", bent, noisy)
	}
	testkit.Near(t, "span at full bass", full.Span(0, 0.1), wooferSpan, 1e-9)
	if !(2.5 < full.Cost && full.Cost < 3.5 && full.Cost < plain.Cost && plain.Cost < 20) {
		t.Errorf("degrees of freedom %g, and %g at full bass", plain.Cost, full.Cost)
	}
}

func TestTraceFromThinnedRowsIsNearTheExactOne(t *testing.T) {
	const n = 2500
	d := model.NewData(synthetic.Uniform(2, n, 1, func(x []float64) float64 { return math.Sin(9 * x[0] * x[0]) }, 0.5), 1)
	f := New(d, model.Options{})
	got, err := f.Fit(t.Context(), model.Setting{})
	testkit.Must(t, err)
	term := &f.terms[0]
	want := 0.0
	unit := make([]float64, n)
	term.frame.prepare()
	for i := range unit {
		clear(unit)
		unit[i] = 1
		f.smoother.smooth(unit, unit, term.span, term.frame, false)
		want += unit[i]
	}
	testkit.Near(t, "trace", got.Cost, want, 0.02)
}

func TestOneSharedFrameChangesNothing(t *testing.T) {
	d := model.NewData(synthetic.Uniform(3, 300, 5, synthetic.Structured, 1), 1)
	f := New(d, model.Options{})
	f.frames = make([]frame, 1)
	got, err := f.Fit(t.Context(), model.Setting{})
	testkit.Must(t, err)
	for j, want := range fit(t, d, model.Options{}).Model.Curves {
		if !slices.Equal(got.Model.Curves[j].Y, want.Y) {
			t.Errorf("curve %d differs", j)
		}
	}
}
