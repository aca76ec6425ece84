package report_test

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"golang.org/x/net/html"

	"turboband/internal/dataset"
	"turboband/internal/job"
	"turboband/internal/result"
	"turboband/internal/result/report"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

// fit runs a job with a small bootstrap, after the changes to its spec.
func fit(tb testing.TB, set *dataset.Set, changes ...func(*job.Spec)) *result.Result {
	tb.Helper()
	spec := job.Defaults()
	spec.Replicates = 40
	for _, change := range changes {
		change(&spec)
	}
	r, err := job.RunSerial(tb.Context(), spec, set, tb.TempDir())
	testkit.Must(tb, err)
	return r
}

func tuned(s *job.Spec) { s.Tune = []string{"penalty", "min-span"} }
func degree2(s *job.Spec) {
	s.Method = "mars"
	s.Degree = 2
}
func binomial(s *job.Spec)    { s.Family = "binomial" }
func noBootstrap(s *job.Spec) { s.Replicates = 0 }

func ozone(tb testing.TB) *dataset.Set { return testkit.Set(tb, "ozone.csv", "O3") }

// smoggy is ozone with a binary target.
func smoggy(tb testing.TB) *dataset.Set {
	set := ozone(tb)
	set.Target.Kind = dataset.Category
	set.Target.Levels = []string{"low", "high"}
	for i, v := range set.Target.Values {
		set.Target.Values[i] = min(math.Floor(v/10), 1)
	}
	return set
}

// mixed has a number with missing cells, a category that interacts with it, a date and a timestamp.
func mixed(levels ...string) *dataset.Set {
	n := float64(len(levels))
	set := synthetic.Uniform(1, 600, 4, func(x []float64) float64 {
		return 8*x[0]*math.Mod(math.Floor(n*x[1]), 2) + math.Sin(6*x[2]) + x[3]
	}, 0.3)
	p := set.Predictors
	p[0].Name = "dose"
	p[1].Field = dataset.Field{Name: "site", Kind: dataset.Category, Levels: levels}
	p[2].Field = dataset.Field{Name: "day", Kind: dataset.Date}
	p[3].Field = dataset.Field{Name: "time", Kind: dataset.Timestamp}
	for i := range set.Target.Values {
		if i%12 == 0 {
			p[0].Values[i] = math.NaN()
		}
		p[1].Values[i] = math.Floor(n * p[1].Values[i])
		p[2].Values[i] = 18200 + math.Floor(1500*p[2].Values[i]) // from October 2019
		p[3].Values[i] = 1.7e9 + math.Floor(90_000*p[3].Values[i])
	}
	return set
}

// longTailed is mixed with a log-normal dose, a mistyped year among the days, and times that thin out into the past.
func longTailed() *dataset.Set {
	set := mixed("a", "b")
	p := set.Predictors
	for i := range set.Target.Values {
		p[0].Values[i] = math.Exp(12*p[0].Values[i] - 4)
		p[3].Values[i] = 1.7e9 - math.Floor(1e4*math.Exp((p[3].Values[i]-1.7e9)/9000))
	}
	p[2].Values[7] = -25_000 // in 1901
	return set
}

// withoutEstimate makes a result like one of algorithm 1.
func withoutEstimate(r *result.Result) *result.Result {
	for _, effects := range [][]result.Effect{r.Bands, r.Surfaces} {
		for i := range effects {
			effects[i].Estimate = nil
		}
	}
	for j := range r.Summary.Variables {
		r.Summary.Variables[j].EstimateImportance = nil
	}
	r.Summary.Error.Estimate = nil
	if r.Summary.LogLoss != nil {
		r.Summary.LogLoss.Estimate = nil
	}
	return r
}

// twoDoses is mixed with a dose that is 5, 10 or missing.
func twoDoses() *dataset.Set {
	set := mixed("a", "b")
	for i, dose := range set.Predictors[0].Values {
		set.Predictors[0].Values[i] = 5 + 5*math.Round(dose)
	}
	return set
}

// plotCount is the number of plots that r's page should have.
func plotCount(r *result.Result) int {
	curves := len(r.Bands)
	if r.Bands[0].Estimate != nil {
		curves *= 2
	}
	return curves + len(r.Surfaces) + min(len(r.Tuning), 1) + min(len(r.Summary.Bins), 1)
}

var hostileNames = []string{
	`<script>alert(1)</script>`,
	`=1+1`,
	`../../x`,
	"bell\a\x1b[31m\nline\uffff",
	strings.Repeat("long", 5000),
	"\u202eשלום עולם",
	`$x^{2$`,
	`"><img src=x onerror=alert(1)>`,
	`</title></svg></style>{{.}}&amp;`,
	`CON`,
	`con`,
	`@SUM(A1)`,
	"気温",
}

// hostile uses each hostile name for a level and for a column. Two such columns interact.
func hostile() *dataset.Set {
	set := mixed(hostileNames...)
	noise := synthetic.Uniform(2, set.Rows(), len(hostileNames)-4, func([]float64) float64 { return 0 }, 0)
	set.Predictors = append(set.Predictors, noise.Predictors...)
	for j, name := range hostileNames {
		set.Predictors[j].Name = name
	}
	set.Target.Name = `</title><script>alert(2)</script>`
	return set
}

func pageOf(tb testing.TB, r *result.Result) string {
	tb.Helper()
	var page bytes.Buffer
	testkit.Must(tb, report.Page(&page, r))
	return page.String()
}

// document is a page as a browser would parse it.
type document struct {
	elements   map[string]int
	attributes map[string][]string
	text       string
}

func parse(tb testing.TB, page string) document {
	tb.Helper()
	root, err := html.Parse(strings.NewReader(page))
	testkit.Must(tb, err)
	d := document{elements: map[string]int{}, attributes: map[string][]string{}}
	var text strings.Builder
	for n := range root.Descendants() {
		if n.Type == html.TextNode && n.Parent.Data != "style" {
			text.WriteString(n.Data + "\n")
		} else if n.Type == html.ElementNode {
			d.elements[n.Data]++
		}
		for _, a := range n.Attr {
			d.attributes[a.Key] = append(d.attributes[a.Key], a.Val)
		}
	}
	d.text = text.String()
	return d
}
