package turbo

import (
	"fmt"
	"testing"

	"turboband/internal/model"
	"turboband/internal/testkit"
)

type referenceKnot struct {
	Variable        string
	Knot, GCV, Coef float64
	CubicCoef       float64 `json:"cubic_coef"`
}

type referenceCase struct {
	Data, Target                 string
	Penalty, Intercept, ASR, GCV float64
	MinSpan                      int     `json:"min_span"`
	EndSpan                      int     `json:"end_span"`
	MaxKnots                     int     `json:"max_knots"`
	CubicIntercept               float64 `json:"cubic_intercept"`
	CubicASR                     float64 `json:"cubic_asr"`
	Forward, Terms               []referenceKnot
}

func TestReproducesBruteForceInR(t *testing.T) {
	for _, c := range testkit.JSON[struct{ Cases []referenceCase }](t, "testdata/reference.json").Cases {
		t.Run(fmt.Sprint(c.Data, "/", c.Penalty), func(t *testing.T) {
			d := model.NewData(testkit.Set(t, c.Data, c.Target), 1)
			checkReference(t, d, c, model.Linear)
			c.GCV *= c.CubicASR / c.ASR
			c.Intercept = c.CubicIntercept
			c.ASR = c.CubicASR
			for k := range c.Terms {
				c.Terms[k].Coef = c.Terms[k].CubicCoef
			}
			checkReference(t, d, c, model.Cubic)
		})
	}
}

func checkReference(t *testing.T, d *model.Data, c referenceCase, basis model.Basis) {
	ratio := func(what string, got, want float64) { testkit.Near(t, string(basis)+" "+what, got/want, 1, 1e-7) }
	f := New(d, model.Options{Basis: basis, EndSpan: c.EndSpan, MaxKnots: c.MaxKnots})
	fit, err := f.Fit(t.Context(), model.Setting{Penalty: c.Penalty, MinSpan: c.MinSpan})
	testkit.Must(t, err)

	l := &f.search.lanes[0]
	scale := f.search.response.scale
	if len(l.terms) != len(c.Forward) || len(fit.Model.Terms) != len(c.Terms) {
		t.Fatalf("%d forward and %d final knots, want %d and %d",
			len(l.terms), len(fit.Model.Terms), len(c.Forward), len(c.Terms))
	}
	for k, want := range c.Forward {
		b := l.terms[k]
		if name, knot := d.Fields[b.column].Name, f.search.columns[b.column].knots[b.bin]; name != want.Variable ||
			knot != want.Knot {
			t.Fatalf("step %d takes %s at %v, want %+v", k, name, knot, want)
		}
		ratio("forward GCV", l.stopper.GCV(l.rss[k+1], k+1, k+1, c.Penalty)/scale/scale, want.GCV)
	}
	for k, want := range c.Terms {
		term := fit.Model.Terms[k]
		if h := term.Factors[0]; d.Fields[h.Variable].Name != want.Variable || h.Knot != want.Knot {
			t.Fatalf("term %d is %+v, want %+v", k, h, want)
		}
		ratio("coefficient", term.Coef, want.Coef)
	}
	asr := 0.0
	for i, v := range predict(&fit.Model, d) {
		asr += (d.Y[i] - v) * (d.Y[i] - v) / float64(d.N)
	}
	ratio("intercept", fit.Model.Intercept, c.Intercept)
	ratio("ASR", asr, c.ASR)
	ratio("GCV", model.GCV(asr, fit.Cost, float64(d.N)), c.GCV)
}

func predict(m *model.Model, d *model.Data) []float64 {
	fitted := make([]float64, d.N)
	new(model.Evaluator).Predict(fitted, m, d.X)
	return fitted
}

func TestDefaultSpans(t *testing.T) {
	for _, c := range [][4]int{{330, 9, 6, 10}, {133, 1, 4, 7}, {1030, 8, 6, 10}} {
		if l, e := model.DefaultMinSpan(c[0], c[1]), model.DefaultEndSpan(c[1]); l != c[2] || e != c[3] {
			t.Errorf("n = %d, p = %d: L = %d and E = %d, want %v", c[0], c[1], l, e, c[2:])
		}
	}
}
