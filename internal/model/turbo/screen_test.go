package turbo

import (
	"crypto/sha256"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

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

// The two ways round differently, which can reorder close gains once a hinge
// lies almost in the model's span.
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
		testkit.Must(t, screened.forward(t.Context(), samples, 1))
		testkit.Must(t, swept.forward(t.Context(), samples, 1))
		for i := range samples {
			got := &screened.search.lanes[i]
			want := &swept.search.lanes[i]
			for k, w := range want.terms {
				g := got.terms[k]
				ratio := math.Pow(got.qty[k+1]/want.qty[k+1], 2)
				if g.column == w.column && g.bin == w.bin && reflect.DeepEqual(g.groups, w.groups) {
					continue
				}
				if w.size*swept.search.history[k+1].step.Den[i] < 100 || math.Abs(ratio-1) > 0.01 {
					t.Errorf("seed %d, sample %d: term %d is %+v, with %g times the gain of %+v", seed, i, k, g, ratio, w)
				}
				break
			}
		}
	}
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
			s.expect()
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
			if first, end := c.chunkBins(chunk); end-first > 1 && s.slots[c.firstChunk+chunk].inner == cold {
				wanted = append(wanted, chunkInterior{column: j, chunk: chunk})
			}
		}
	}
	s.screen.wanted = append(s.screen.wanted, wanted...)
	s.warm()
	for j := range s.columns {
		for _, in := range s.screen.warmed[j] {
			checkInterior(
				t,
				s,
				&in,
				slices.ContainsFunc(wanted, func(w chunkInterior) bool { return w.column == j && w.chunk == in.chunk }),
			)
		}
	}
	return len(wanted)
}

func checkInterior(t *testing.T, s *search, in *chunkInterior, wasCold bool) {
	t.Helper()
	at := s.columns[in.column].firstChunk + in.chunk
	for slot := s.slots[at].inner; slot < s.slots[at].inner+len(in.track.Bins) && in.chunk > 0; slot++ {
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
	const want = "94dbb1384b509bd885834a1a"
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
	// The record has each link as the answer to "is it the logit?".
	text := strings.ReplaceAll(fmt.Sprint(models), "identity", "false")
	if got := fmt.Sprintf("%.12x", sha256.Sum256([]byte(text))); got != want {
		t.Errorf("the models hash to %s, want %s", got, want)
	}
}
