package mars

import (
	"fmt"
	"slices"
	"testing"

	"turboband/internal/model"
	"turboband/internal/testkit"
)

type earthCase struct {
	Data, Target string
	Degree       int
	EndSpan      int `json:"end_span"`
	Steps        []earthStep
}

type earthStep struct {
	Factors []model.Factor // of its rising term, by predictor
	Terms   int
	RSS     float64
}

// earth does not always take the knot that gains most, so the two passes would soon part. The
// search is therefore led along earth's. Each of earth's steps must give it earth's terms and residual
// sum of squares, and the step that it would have taken itself must gain at least as much.
func TestFollowsEarthsForwardPass(t *testing.T) {
	for _, c := range testkit.JSON[struct{ Cases []earthCase }](t, "testdata/reference.json").Cases {
		t.Run(fmt.Sprint(c.Data, "/", c.Degree), func(t *testing.T) {
			d := model.NewData(testkit.Set(t, c.Data, c.Target), 1)
			s := &New(d, model.Options{Degree: c.Degree, EndSpan: c.EndSpan}).search
			whole := model.Whole(d.N, model.Setting{MinSpan: 1})
			s.begin(&whole, 1)
			agreed := 0
			for k, want := range c.Steps {
				testkit.Must(t, s.survey(t.Context()))
				ours := *s.contest.leader()
				theirs := earthsCandidate(t, s, want.Factors)
				first := len(s.fit.q)
				s.try(&theirs)
				gain := s.fit.gain(first)
				s.accept(first)

				testkit.Near(t, "RSS over earth's", s.fit.rss/s.fit.scale/s.fit.scale/want.RSS, 1, 1e-10)
				if len(s.terms) != want.Terms {
					t.Fatalf("step %d leaves %d terms, want %d", k, len(s.terms), want.Terms)
				}
				if ours.same(&theirs) {
					agreed++
					testkit.Near(t, "updated gain over the true one", ours.gain/gain, 1, 1e-7)
				} else if ours.gain < gain*(1-closeShare) && keepsEndSpan(s, want.Factors) {
					t.Errorf("step %d: our best is %+v, and earth's %+v gains %v", k, ours, theirs, gain)
				}
			}
			t.Logf("%d of earth's %d steps are our best too", agreed, len(c.Steps))
			if agreed == 0 {
				t.Error("none of earth's steps is our best")
			}
		})
	}
}

// keepsEndSpan reports whether a rising term is positive on an end span of rows. earth counts the
// rows that tie with the knot too, and so allows a few knots that we do not.
func keepsEndSpan(s *search, factors []model.Factor) bool {
	positive := 0
	for _, v := range s.evaluate(factors) {
		if v > 0 {
			positive++
		}
	}
	return positive >= model.EndSpanUnder(len(factors)-1, s.endSpan, s.data.N)
}

// earthsCandidate finds the parent under which one of the factors makes the term.
func earthsCandidate(t *testing.T, s *search, factors []model.Factor) candidate {
	t.Helper()
	for k, f := range factors {
		others := slices.Delete(slices.Clone(factors), k, k+1)
		at := slices.IndexFunc(s.parents, func(p parent) bool { return model.SameFactors(p.factors, others) })
		if at >= 0 && f.Sign > 0 {
			return candidate{parent: at, predictor: f.Variable, kind: pair, knot: f.Knot}
		}
	}
	t.Fatalf("no parent makes %+v", factors)
	return candidate{}
}
