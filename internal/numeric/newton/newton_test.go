package newton

import (
	"math"
	"testing"
)

// scalar is a Problem in one variable. It counts its steps.
type scalar struct {
	f, slope, curvature func(x float64) float64
	x, step             float64
	steps               int
	// directed says that the last call was to Direction.
	directed bool
}

func (s *scalar) Direction() (value, decrement float64) {
	s.directed = true
	s.step = -s.slope(s.x) / s.curvature(s.x)
	return s.f(s.x), -s.slope(s.x) * s.step
}

func (s *scalar) Try(share float64) float64 {
	s.directed = false
	return s.f(s.x + share*s.step)
}

func (s *scalar) Take(share float64) {
	s.directed = false
	s.x += share * s.step
	s.steps++
}

func parabola(from float64) *scalar {
	return &scalar{
		f:         func(x float64) float64 { return (x - 3) * (x - 3) },
		slope:     func(x float64) float64 { return 2 * (x - 3) },
		curvature: func(float64) float64 { return 2 },
		x:         from,
	}
}

// hyperbola is √(1 + x²), on which a whole step leads from x to −x³.
func hyperbola(from float64) *scalar {
	return &scalar{
		f:         func(x float64) float64 { return math.Hypot(1, x) },
		slope:     func(x float64) float64 { return x / math.Hypot(1, x) },
		curvature: func(x float64) float64 { return math.Pow(1+x*x, -1.5) },
		x:         from,
	}
}

// gamma is the loss y/μ + log μ of a gamma response in log μ, with its expected curvature.
// From 0 a whole step lowers it, and lands near y.
func gamma(y float64) *scalar {
	return &scalar{
		f:         func(x float64) float64 { return y*math.Exp(-x) + x },
		slope:     func(x float64) float64 { return 1 - y*math.Exp(-x) },
		curvature: func(float64) float64 { return 1 },
	}
}

func TestMinimiseReachesTheMinimum(t *testing.T) {
	const enough = 1e-20
	for name, c := range map[string]struct {
		problem   *scalar
		want      float64
		mostSteps int
	}{
		"at the minimum":  {parabola(3), 3, 0},
		"a parabola":      {parabola(-40), 3, 1},
		"a hyperbola":     {hyperbola(30), 0, 10},
		"a steep side":    {gamma(60), math.Log(60), 10},
		"a steeper side":  {gamma(1e6), math.Log(1e6), 10},
		"a straight side": {gamma(1e-6), math.Log(1e-6), 20},
	} {
		p := c.problem
		decrement := Minimise(p, enough, 100)
		if !(decrement <= enough && math.Abs(p.x-c.want) < 1e-9) || p.steps > c.mostSteps || !p.directed {
			t.Errorf("%s: stopped at %g after %d steps, with the decrement %g", name, p.x, p.steps, decrement)
		}
	}
}

func TestMinimiseTakesNoMoreThanItsSteps(t *testing.T) {
	p := gamma(1e-6)
	decrement := Minimise(p, 0, 3)
	if want := p.slope(p.x) * p.slope(p.x); p.steps != 3 || decrement != want || !p.directed {
		t.Errorf("took %d steps, and gave the decrement %g for %g", p.steps, decrement, want)
	}
}

func TestMinimiseStopsWhereNoStepHelps(t *testing.T) {
	p := parabola(0)
	p.f = func(float64) float64 { return math.NaN() }
	Minimise(p, 0, 100)
	if p.x != 0 || p.steps > 1 || !p.directed {
		t.Errorf("went to %g in %d steps", p.x, p.steps)
	}
}

func TestSearchTakesTheFirstShareThatKeepsAQuarterOfItsPromise(t *testing.T) {
	// −t + c·t² falls by a quarter of t up to t = 3 / 4c.
	for c, want := range map[float64]float64{0.5: 1, 0.74: 1, 0.76: 0.5, 0.99: 0.5, 10: 1.0 / 16, math.Inf(1): 0} {
		got := Search(7, 1, func(share float64) float64 { return 7 - share + c*share*share })
		if got != want {
			t.Errorf("at the curvature %g the share is %g, want %g", c, got, want)
		}
	}
	if got := Search(1e6, 1e-12, func(float64) float64 { return math.Nextafter(1e6, 2e6) }); got != 1 {
		t.Errorf("a rise of one rounding error cut the step to %g", got)
	}
}
