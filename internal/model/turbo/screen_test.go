package turbo

import (
	"crypto/sha256"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"turboband/internal/model"
	"turboband/internal/resample"
	"turboband/internal/testkit"
)

// harshData adds to awkwardSet, by turns, what strains a bound: a long tail, a far
// cluster, outlying responses, steps with little noise, a copied column, and noise alone.
func harshData(rng *rand.Rand, kind uint64, n int) *model.Data {
	set := awkwardSet(rng, n)
	x := set.Predictors[0].Values
	y := set.Target.Values
	for i := range n {
		switch kind % 7 {
		case 1:
			x[i] = math.Exp(12 * x[i] * x[i])
		case 2:
			x[i] += 1000 * math.Round(x[i])
		case 3:
			y[i] += rng.NormFloat64() / rng.NormFloat64()
		case 4:
			y[i] = math.Floor(7*x[i]) + 0.01*rng.NormFloat64()
		case 5:
			set.Predictors[2].Values[i] = x[i]
		case 6:
			y[i] = rng.NormFloat64()
		}
	}
	return model.NewData(set, 1)
}

func screenedFitter(d *model.Data, knots int) *Fitter {
	f := New(d, model.Options{EndSpan: 6, MaxKnots: knots})
	f.screened = true
	return f
}

// Every term must be the same. The two ways round differently, which could reorder close gains
// of hinges that lie almost in the model's span, but in none of these cases does it.
func TestScreeningChoosesWhatTheSweepsDo(t *testing.T) {
	for seed := range uint64(21) {
		rng := rand.New(rand.NewPCG(seed, 10))
		n := 2000 + 500*int(seed)
		if seed == 0 {
			n = 2*tileRows + 7
		}
		d := harshData(rng, seed, n)
		samples := randomSamples(rng, d, model.Batch)
		screened := screenedFitter(d, 24)
		swept := screenedFitter(d, 24)
		swept.screened = false
		leastRounding(screened, swept)
		testkit.Must(t, screened.forward(t.Context(), samples, 1))
		testkit.Must(t, swept.forward(t.Context(), samples, 1))
		for i := range samples {
			got := &screened.search.lanes[i]
			want := &swept.search.lanes[i]
			if len(got.terms) != len(want.terms) {
				t.Fatalf("seed %d, sample %d: %d terms, want %d", seed, i, len(got.terms), len(want.terms))
			}
			for k, w := range want.terms {
				if g := got.terms[k]; g.column != w.column || g.bin != w.bin || !slices.Equal(g.groups, w.groups) {
					t.Fatalf("seed %d, sample %d: term %d is %+v, want %+v", seed, i, k, g, w)
				}
			}
		}
	}
}

// Each term of a screened pass is held against every eligible hinge, whose gain is
// found by orthogonalising its values on the rows.
func TestEveryTermHasTheBestGain(t *testing.T) {
	for seed := range uint64(7) {
		rng := rand.New(rand.NewPCG(seed, 12))
		d := harshData(rng, seed, 2000)
		samples := randomSamples(rng, d, 1)
		f := screenedFitter(d, 24)
		testkit.Must(t, f.forward(t.Context(), samples, 1))
		l := &f.search.lanes[0]
		if len(l.terms) != 24 {
			t.Fatalf("seed %d: the pass has %d terms", seed, len(l.terms))
		}
		rivals := newRivals(&brute{d: d, o: f.options, sample: &samples[0]})
		for k, term := range f.linear(l, f.unpruned(0, len(l.terms))).Terms {
			best := rivals.best()
			gain := rivals.add(term.Factors[0])
			if gain < best*(1-model.TieShare) {
				t.Errorf("seed %d: term %d gains %v, and another hinge gains %v", seed, k, gain, best)
			}
			testkit.Near(t, "gain over the true one", math.Pow(l.qty[k+1]/f.search.response.scale, 2)/gain, 1, 1e-6)
		}
	}
}

// rivals holds the residual and the eligible hinges of a sample, on its rows times √w.
// All are kept orthogonal to the model.
type rivals struct {
	*brute
	q        [][]float64
	residual []float64
	hinges   [][]float64
	centred  []float64 // each hinge's centred square norm
}

func newRivals(b *brute) *rivals {
	r := &rivals{brute: b}
	y := b.sample.Response(b.d)
	r.residual = r.column(func(row int) float64 { return y[row] })
	for j := range b.d.X {
		if b.d.Categorical(j) {
			continue
		}
		for _, f := range b.hinges(j) {
			r.hinges = append(r.hinges, r.column(func(row int) float64 { return b.value(f, row) }))
		}
	}
	r.extend(r.column(func(int) float64 { return 1 }))
	for _, h := range r.hinges {
		r.centred = append(r.centred, floats.Dot(h, h))
	}
	return r
}

func (r *rivals) column(value func(row int) float64) []float64 {
	column := make([]float64, 0, r.d.N)
	for row := range r.d.N {
		if w := r.weight(row); w > 0 {
			column = append(column, math.Sqrt(w)*value(row))
		}
	}
	return column
}

// best returns the largest gain of a hinge that the model does not span.
func (r *rivals) best() (gain float64) {
	for k, h := range r.hinges {
		square := floats.Dot(h, h)
		product := floats.Dot(h, r.residual)
		if square > model.SpannedShare*r.centred[k] {
			gain = max(gain, product*product/square)
		}
	}
	return gain
}

// add puts a factor in the model, and returns its gain.
func (r *rivals) add(f model.Factor) float64 {
	return r.extend(r.column(func(row int) float64 { return r.value(f, row) }))
}

func (r *rivals) extend(u []float64) (gain float64) {
	for range 2 {
		for _, q := range r.q {
			floats.AddScaled(u, -floats.Dot(u, q), q)
		}
	}
	floats.Scale(1/floats.Norm(u, 2), u)
	r.q = append(r.q, u)
	for _, h := range r.hinges {
		floats.AddScaled(h, -floats.Dot(h, u), u)
	}
	product := floats.Dot(r.residual, u)
	floats.AddScaled(r.residual, -product, u)
	return product * product
}

// After some steps every chunk is warmed. No knot may then exceed the bound that it
// had, and the pass must end with the bits that it does when left alone.
func TestBoundsHoldAndWarmingChangesNoBit(t *testing.T) {
	for seed := range uint64(28) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(seed, 11))
			d := harshData(rng, seed, 12_000)
			samples := randomSamples(rng, d, model.Batch)
			alone := screenedFitter(d, 20)
			f := screenedFitter(d, 20)
			testkit.Must(t, alone.forward(t.Context(), samples, 1))
			s := f.prepare(samples, 1)
			s.begin(samples)
			for range []int{0, 2, 7, 16}[seed/7] {
				s.advance()
			}
			s.startStep()
			s.rescreen()
			if checkBounds(t, s) == 0 {
				t.Error("no chunk was cold")
			}
			for s.active() {
				s.advance()
			}
			for i := range s.lanes {
				if got, want := &s.lanes[i], &alone.search.lanes[i]; !reflect.DeepEqual(got.qty, want.qty) {
					t.Errorf("lane %d gains\n%v\nwant\n%v", i, got.qty, want.qty)
				}
			}
		})
	}
}

// checkBounds warms every cold chunk, and returns how many there were.
func checkBounds(t *testing.T, s *search) int {
	t.Helper()
	var wanted []chunkInterior
	for j := range s.columns {
		c := &s.columns[j]
		for chunk := range c.track.Chunks {
			if first, end := c.chunkBins(chunk); end-first > 1 && s.slots[c.firstChunk+chunk].interior == cold {
				wanted = append(wanted, chunkInterior{column: j, chunk: chunk})
			}
		}
	}
	s.screen.wanted = append(s.screen.wanted, wanted...)
	s.warm()
	for j := range s.columns {
		for _, in := range s.screen.warmed[j] {
			wasCold := slices.ContainsFunc(wanted, func(w chunkInterior) bool { return w.column == j && w.chunk == in.chunk })
			checkInterior(t, s, &in, wasCold)
		}
	}
	return len(wanted)
}

func checkInterior(t *testing.T, s *search, in *chunkInterior, wasCold bool) {
	t.Helper()
	at := s.columns[in.column].firstChunk + in.chunk
	for slot := s.slots[at].interior; slot < s.slots[at].interior+len(in.track.Bins) && in.chunk > 0; slot++ {
		for i, bound := range s.screen.bounds[at] {
			if !s.lanes[i].active || s.scores[slot].Den[i] <= 0 {
				continue
			}
			num := s.scores[slot].Num[i]
			den := s.scores[slot].Den[i] + s.floors[slot][i]
			upper := &s.screen.ends[at-1]
			lower := &s.screen.ends[at]
			a, b := lower.lengths(i, math.Sqrt(upper.den[i]), math.Sqrt(lower.den[i]))
			if min(a, b) > math.Sqrt(den) || wasCold && num*num/den > bound {
				t.Fatalf("column %d, chunk %d, lane %d: a hinge has length %g and gain %g, against bounds of %g and %g",
					in.column, in.chunk, i, math.Sqrt(den), num*num/den, min(a, b), bound)
			}
		}
	}
}

// The jobs whose bytes the job package has on record are too small to be screened. Like
// theirs, these bits are the same on every machine, and change only with job.Algorithm.
func TestRecordedBytes(t *testing.T) {
	const want = "2a3963a95513179cd5f3d708"
	d := model.NewData(testkit.Set(t, "ozone.csv", "O3"), 1)
	design := resample.Design{Scheme: resample.Rows, Rows: d.N}
	samples := make([]model.Sample, model.Batch)
	for i := range samples {
		samples[i] = model.Whole(d.N, model.Setting{Penalty: 1, MinSpan: 1 + i%2})
		design.Draw(samples[i].Counts, i)
	}
	samples[0].Y = slices.Concat(d.Y[1:], d.Y[:1])
	models, err := screenedFitter(d, 40).Refit(t.Context(), model.Linear, samples)
	testkit.Must(t, err)
	if got := hashModels(models); got != want {
		t.Errorf("the models hash to %s, want %s", got, want)
	}
}

// hashModels hashes every number that additive models of hinges hold.
func hashModels(models [][]model.Model) string {
	hash := sha256.New()
	for _, m := range slices.Concat(models...) {
		fmt.Fprintf(hash, "intercept %x\n", m.Intercept)
		for _, term := range m.Terms {
			fmt.Fprintf(hash, "term %x\n", term.Coef)
			for _, f := range term.Factors {
				fmt.Fprintf(hash, "hinge %d %d %x %x %x\n", f.Variable, f.Sign, f.Knot, f.Lower, f.Upper)
			}
		}
	}
	return fmt.Sprintf("%.12x", hash.Sum(nil))
}
