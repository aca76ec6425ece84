package lsq

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"turboband/internal/model/family"
	"turboband/internal/numeric/kernel"
	"turboband/internal/testkit"
)

// stored is a design that is held column by column.
type stored [][]float64

func (s stored) Width() int { return len(s) }

func (s stored) Fill(columns []kernel.Column, _ *kernel.Column, lo, n int) {
	for k := range columns {
		copy(columns[k].Rows[:n], s[k][lo:])
	}
}

func (s stored) fit(coef []float64, i int) float64 {
	sum := coef[0]
	for k := range s {
		sum += coef[1+k] * s[k][i]
	}
	return sum
}

// randomProblem has uneven counts and weights, and a response of zeros.
func randomProblem(rng *rand.Rand, n, width int) (*Problem, stored) {
	x := make(stored, width)
	p := &Problem{Design: x, Y: make([]float64, n)}
	for range n {
		for k := range x {
			x[k] = append(x[k], rng.NormFloat64()+float64(k%3))
		}
		p.Counts = append(p.Counts, uint8(rng.IntN(4)))
		p.W = append(p.W, 0.1+0.9*rng.Float64())
	}
	return p, x
}

// byQR solves the problem with the ridge as extra rows.
func byQR(t *testing.T, p *Problem, x stored) (coef []float64, rss float64) {
	n := len(p.Y)
	a := mat.NewDense(n+len(x), 1+len(x), nil)
	b := mat.NewVecDense(n+len(x), nil)
	for i, y := range p.Y {
		root := math.Sqrt(float64(p.Counts[i]) * p.W[i])
		a.Set(i, 0, root)
		b.SetVec(i, root*y)
		for k := range x {
			a.Set(i, 1+k, root*x[k][i])
		}
	}
	for k, r := range p.Ridge {
		a.Set(n+k, 1+k, math.Sqrt(r))
	}
	var solution, residual mat.VecDense
	testkit.Must(t, solution.SolveVec(a, b))
	residual.MulVec(a, &solution)
	residual.SubVec(&residual, b)
	return solution.RawVector().Data, mat.Dot(&residual, &residual)
}

func TestLeastSquaresEqualsQR(t *testing.T) {
	var s Solver
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 1))
		p, x := randomProblem(rng, 40+rng.IntN(700), rng.IntN(14))
		p.Centre = 100
		for i := range p.Y {
			p.Y[i] = 100 + rng.NormFloat64()
			if len(x) > 1 && seed%4 == 0 {
				x[1][i] = x[0][i] + 1e-4*x[1][i]
			}
		}
		for k := 0; k < len(x) && seed%3 == 0; k++ {
			p.Ridge = append(p.Ridge, 20*rng.Float64())
		}
		want, rss := byQR(t, p, x)
		testkit.Near(t, "RSS", s.LeastSquares(p), rss, 1e-10)
		for k := range want {
			testkit.Near(t, "coefficient", s.Coef[k], want[k], 1e-8)
		}
	}
}

func TestSpannedColumnsGetZero(t *testing.T) {
	p, x := randomProblem(rand.New(rand.NewPCG(2, 1)), 300, 5)
	for i := range p.Y {
		x[1][i], x[2][i], x[4][i] = 0, 7, x[0][i]-2*x[3][i]
		p.Y[i] = 1 + 2*x[0][i] + 3*x[3][i]
	}
	var s Solver
	testkit.Near(t, "RSS", s.LeastSquares(p), 0, 1e-9)
	for k, want := range []float64{1, 2, 0, 0, 3, 0} {
		testkit.Near(t, "coefficient", s.Coef[k], want, 1e-10)
		if s.Normal.Spanned(k) != (want == 0) {
			t.Errorf("Spanned(%d) = %v", k, want != 0)
		}
	}
}

// checkMaximum checks that the penalised score is zero, and checks the deviance.
func checkMaximum(t *testing.T, s *Solver, p *Problem, x stored, deviance float64) {
	t.Helper()
	score := make([]float64, len(s.Coef))
	want := 0.0
	for i, y := range p.Y {
		w := float64(p.Counts[i]) * p.W[i]
		odds := x.fit(s.Coef, i)
		if w == 0 {
			continue
		}
		residual := w * (y - 1/(1+math.Exp(-odds)))
		want += 2 * w * math.Log1p(math.Exp((1-2*y)*odds))
		score[0] += residual
		for k := range x {
			score[1+k] += residual * x[k][i]
		}
	}
	for _, ridge := range [][]float64{p.Ridge, s.Steadying} {
		for k, r := range ridge {
			score[1+k] -= r * s.Coef[1+k]
		}
	}
	for _, g := range score {
		testkit.Near(t, "score", g/float64(len(p.Y)), 0, 1e-7)
	}
	testkit.Near(t, "deviance", deviance, want, 1e-10)
}

func TestLogisticFindsTheMaximum(t *testing.T) {
	var s Solver
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 2))
		p, x := randomProblem(rng, 400+rng.IntN(400), 1+rng.IntN(8))
		steep := 6 * rng.Float64()
		offset := 2 * rng.Float64()
		for i := range p.Y {
			if seed%4 == 1 {
				x[0][i] = math.Pow(x[0][i], 5) // some rows are then sure of their class
			}
			if rng.Float64() < 1/(1+math.Exp(offset-steep*x[0][i])) {
				p.Y[i] = 1
			}
		}
		for k := 0; k < len(x) && seed%3 == 0; k++ {
			p.Ridge = append(p.Ridge, 5*rng.Float64())
		}
		for _, maximise := range []func(*Problem) (float64, bool){s.Maximise, s.Resume} {
			deviance, separated := maximise(binomial(p))
			if separated {
				t.Fatalf("seed %d: overlapping classes were called separated", seed)
			}
			checkMaximum(t, &s, p, x, deviance)
			s.Coef[0] += 0.5
			s.Linearise(p)
		}
	}
}

func TestSeparationIsReportedAndFinite(t *testing.T) {
	cases := map[string]func(x stored, i int, coin bool) bool{
		"complete":   func(x stored, i int, _ bool) bool { return x[0][i] > 0.3 },
		"by a plane": func(x stored, i int, _ bool) bool { return x[0][i]+x[1][i] > 1 },
		"one side":   func(x stored, i int, coin bool) bool { x[0][i] = max(x[0][i], 0); return x[0][i] > 0 || coin },
		"a rare level": func(x stored, i int, coin bool) bool {
			x[0][i] = float64(1 - min(i/8, 1))
			return i < 8 || coin
		},
		"tied at the boundary": func(x stored, i int, coin bool) bool {
			x[0][i] = math.Round(x[0][i])
			return x[0][i] > 1 || x[0][i] == 1 && coin
		},
	}
	for name, class := range cases {
		t.Run(name, func(t *testing.T) {
			for _, n := range []int{30, 300, 30000} {
				rng := rand.New(rand.NewPCG(uint64(n), 3))
				p, x := randomProblem(rng, n, 2)
				for i := range p.Y {
					if class(x, i, rng.IntN(2) == 0) {
						p.Y[i] = 1
					}
				}
				var s Solver
				deviance, separated := s.Maximise(binomial(p))
				if !separated || !(math.Abs(s.Coef[1]) < 1e4) {
					t.Errorf("n = %d: separated = %v with coefficients %v", n, separated, s.Coef)
				}
				checkMaximum(t, &s, p, x, deviance)
			}
		})
	}
}

func TestLogisticOfOneClass(t *testing.T) {
	p, _ := randomProblem(rand.New(rand.NewPCG(4, 1)), 50, 2)
	var s Solver
	for _, class := range []float64{0, 1} {
		kernel.Fill(p.Y, class)
		_, separated := s.Maximise(binomial(p))
		if chance := 1 / (1 + math.Exp(-s.Coef[0])); !separated || chance == class || math.Abs(chance-class) > 0.02 {
			t.Errorf("class %g: separated = %v, probability %g", class, separated, chance)
		}
	}
}

func binomial(p *Problem) *Problem {
	p.Family = family.Binomial
	return p
}
