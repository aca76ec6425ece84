package report_test

import (
	"io"
	"math"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/job"
	"turboband/internal/result/report"
	"turboband/internal/result/report/chart"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

// wildNumber finds what a NaN or an overflow leaves in text or in a coordinate.
var wildNumber = regexp.MustCompile(`NaN|Inf\b|ZgotmplZ| d="[^"]*\d{6}`)

func TestPageOfEveryKindOfJob(t *testing.T) {
	method := func(name string) func(*job.Spec) { return func(s *job.Spec) { s.Method = name } }
	scaled := func(by, plus float64) *dataset.Set {
		set := mixed("a", "b")
		for i := range set.Target.Values {
			set.Target.Values[i] *= by
			set.Predictors[0].Values[i] = by*set.Predictors[0].Values[i] + plus
		}
		return set
	}
	bare := mixed("only") // with no value, one level, one date, and times at the ends of the calendar
	for i := range bare.Target.Values {
		p := bare.Predictors
		p[0].Values[i], p[2].Values[i], p[3].Values[i] = math.NaN(), 19782, float64(i%3)*157.5e9-62e9
	}
	levels := make([]string, 200)
	for k := range levels {
		levels[k] = "level " + strconv.Itoa(k)
	}
	for name, c := range map[string]struct {
		set       *dataset.Set
		change    func(*job.Spec)
		says, not []string
	}{
		"turbo": {ozone(t), tuned, []string{
			"95% band", "95% joint band", "Knot",
			"chosen: penalty d", "L = 6", "cross-validated", "flatters the model", "selected",
		}, []string{"Interactions", "not linear"}},
		"span alone": {ozone(t), func(s *job.Spec) { s.Tune = []string{"min-span"} }, []string{"\nminimum span L\n"}, nil},
		"mars": {mixed("north", "south", "west"), degree2,
			[]string{"dose × site", "north", "\nmissing\n", "\n2021\n", "15 Nov"}, []string{"Tuning", "multiplied"}},
		"supsmu":       {ozone(t), method("supsmu"), []string{"smooth"}, []string{"Knot"}},
		"pseudospline": {mixed("a", "b"), method("pseudospline"), []string{" df"}, []string{"Knot"}},
		"rcs alone": {ozone(t), func(s *job.Spec) {
			s.Method = "rcs"
			s.Replicates = 0
		}, []string{"Two standard errors", "Knot"}, []string{"95%"}},
		"binomial": {smoggy(t), binomial,
			[]string{"the log odds that O3 is high", "Brier score", "Log loss", "working residual"}, nil},
		"no bootstrap": {ozone(t), noBootstrap, []string{"no bootstrap"}, []string{"95%", "multiplied", "Selected"}},
		"wild": {ozone(t), func(s *job.Spec) { s.Resample = "wild" },
			[]string{"fixed design"}, []string{".632"}},
		"constants":   {scaled(0, 5), tuned, []string{"Warnings", "is constant"}, nil},
		"bare":        {bare, degree2, []string{"2024-02-29", "\nmissing\n", "\n4000\n"}, nil},
		"many levels": {mixed(levels...), noBootstrap, []string{"Another 1", "level 0"}, nil},
		"four rows":   {synthetic.Uniform(1, 4, 1, func(x []float64) float64 { return x[0] }, 0), method("rcs"), nil, nil},
		"vast":        {scaled(1e90, 0), degree2, []string{"e+9"}, nil},
		"tiny":        {scaled(1e-90, 0), degree2, []string{"e−9"}, nil},
		"long tails":  {longTailed(), degree2, []string{"dose (not linear: log-like", "\nnot linear: grey part"}, nil},
		"far off":     {scaled(1, 1e15), degree2, nil, nil},
	} {
		t.Run(name, func(t *testing.T) {
			r := fit(t, c.set, c.change)
			r.Run.Command = []string{"coordinator", "run", "my data.csv"}
			page := pageOf(t, r)
			d := parse(t, page)
			want := plotCount(r)
			if d.elements["figure"] != want {
				t.Errorf("%d plots, want %d", d.elements["figure"], want)
			}
			for _, words := range append(c.says, r.Run.DataHash, "coordinator run 'my data.csv'") {
				if !strings.Contains(d.text, words) {
					t.Errorf("the page lacks %q", words)
				}
			}
			for _, words := range c.not {
				if strings.Contains(d.text, words) {
					t.Errorf("the page says %q", words)
				}
			}
			for _, link := range d.attributes["href"] {
				if link != "data:," && !slices.Contains(d.attributes["id"], strings.TrimPrefix(link, "#")) {
					t.Errorf("the link %q leads out of the page", link)
				}
			}
			var plots strings.Builder
			for _, plot := range report.Plots(r) {
				testkit.Must(t, plot.Write(&plots, "svg"))
			}
			if found := wildNumber.FindString(page + plots.String()); found != "" {
				t.Errorf("found %q", found[max(len(found)-40, 0):])
			}
		})
	}
}

// With one predictor, the curve at a row is its prediction less the centre, so
// the dots can be worked out from the data alone.
func TestPartialResiduals(t *testing.T) {
	for _, logit := range []bool{false, true} {
		set := ozone(t)
		family := func(*job.Spec) {}
		if logit {
			set = smoggy(t)
			family = binomial
		}
		r := fit(t, testkit.Select(t, set, "temp"), family)
		expect := func(values []float64, centre, stretch float64) {
			c, _ := report.CurveOf(r, 0)
			for i, y := range set.Target.Values {
				curve := values[slices.Index(c.X, c.Scatter.X[i])]
				residual := y - curve - centre
				if p := 1 / (1 + math.Exp(-curve-centre)); logit {
					residual = (y - p) / (p * (1 - p))
				}
				testkit.Near(t, "partial residual", c.Scatter.Y[i], curve+stretch*residual, 1e-8)
			}
		}
		expect(r.Bands[0].Estimate, new(r.Estimate.Plain()).Centre(), 1)
		withoutEstimate(r)
		expect(r.Bands[0].Fit, r.Summary.Centre, math.Sqrt(*r.Summary.Error.FPE632 / *r.Summary.Error.Apparent))
	}
}

func TestOneOutlyingRowDoesNotFlattenThePlots(t *testing.T) {
	set := synthetic.Uniform(3, 500, 2, func(x []float64) float64 { return 4*x[0] + x[1] }, 0.2)
	set.Predictors[0].Values[0] = 1000
	set.Target.Values[0] = 4000
	r := fit(t, set, noBootstrap)
	first, note := report.CurveOf(r, 0)
	second, _ := report.CurveOf(r, 1)
	if a, b := first.Vertical, second.Vertical; a.Min != b.Min || a.Max != b.Max || a.Max-a.Min > 20 ||
		a.Min > first.Y[0] {
		t.Errorf("the vertical axes are %v and %v", a, b)
	}
	if !strings.Contains(note, "off the scale") {
		t.Errorf("the note %q does not say that the curve is cut", note)
	}
}

func TestHeatMapHasItsAxesTheRightWayRound(t *testing.T) {
	h := report.MapOf(fit(t, mixed("a", "b"), degree2, noBootstrap))
	if h.Horizontal.Name != "dose" || h.Vertical.Name != "site" || !h.Horizontal.Missing {
		t.Fatalf("the axes are %v and %v", h.Horizontal, h.Vertical)
	}
	// Less its main effects, 8·dose·site is 8(dose − ½)(site − ½).
	for _, at := range [][2]float64{{0.1, 0}, {0.1, 1}, {0.9, 0}, {0.9, 1}} {
		testkit.Near(t, "surface", h.At(at[0], at[1]), 8*(at[0]-0.5)*(at[1]-0.5), 0.2)
	}
}

func TestTuningPlotMarksTheChoice(t *testing.T) {
	table := fit(t, ozone(t), tuned, noBootstrap).Tuning
	for i, want := range table {
		for k := range table {
			table[k].Chosen = k == i
		}
		figure, _ := report.TuningFigure(table)
		c := figure.Chart.(*chart.Lines)
		if s := c.Series[c.Chosen]; s.Y[c.ChosenLevel] != want.Error.Value || s.Name != "L = "+strconv.Itoa(want.MinSpan) ||
			c.Horizontal.Levels[c.ChosenLevel] != strconv.Itoa(int(want.Penalty)) {
			t.Errorf("%v is drawn as %s at d = %s", want, s.Name, c.Horizontal.Levels[c.ChosenLevel])
		}
	}
}

// A result holds at most 512 points and 1,000 sampled rows for each predictor,
// so beyond that only the number of predictors can add to the page.
func TestPageStaysUnder5MiB(t *testing.T) {
	r := fit(t, synthetic.Uniform(1, 1100, 100, synthetic.Structured, 1), func(s *job.Spec) { s.Replicates = 8 })
	if page := pageOf(t, r); len(page) > 2<<20 || parse(t, page).elements["figure"] != plotCount(r) {
		t.Errorf("100 predictors take %d bytes, or some are left out", len(page))
	}
	for range 5 {
		r.Summary.Variables = slices.Repeat(r.Summary.Variables, 2)
		r.Model.Fields = slices.Repeat(r.Model.Fields, 2)
		r.Bands = slices.Repeat(r.Bands, 2)
		r.Residuals.X = slices.Repeat(r.Residuals.X, 2)
	}
	for j := range r.Model.Fields {
		r.Model.Fields[j].Name = strings.Repeat(`"`, 1000)
	}
	r.Model.Support.Extents = slices.Repeat(r.Model.Support.Extents, 32)
	if page := pageOf(t, r); len(page) > 5<<20 || !strings.Contains(page, "would make this page too large") {
		t.Errorf("3,200 predictors take %d bytes, or the page does not say that some are left out", len(page))
	}
}

func TestCommandLineMeansTheSameToAShell(t *testing.T) {
	bash, err := exec.LookPath("bash")
	if err != nil {
		t.Skip("there is no bash")
	}
	args := append([]string{"", "it's", "a b", "*", "~", "$HOME", "tab\t'\\1", "\xff\n"}, hostileNames[3], hostileNames[5])
	got, err := exec.Command(bash, "-c", `printf '%s\0' `+report.CommandLine(args)).Output()
	testkit.Must(t, err)
	if want := strings.Join(args, "\x00") + "\x00"; string(got) != want {
		t.Errorf("the shell read %q, want %q", got, want)
	}
}

func TestWhatTheCommandsLink(t *testing.T) {
	// The root package parses its fonts at every start.
	for command, unwanted := range map[string]string{"worker": "gonum.org/v1/plot", "coordinator": "gonum.org/v1/plot\n"} {
		packages, err := exec.Command("go", "list", "-deps", "turboband/cmd/"+command).Output()
		testkit.Must(t, err)
		if strings.Contains(string(packages), unwanted) {
			t.Errorf("%s links %s", command, unwanted)
		}
	}
}

func BenchmarkPage(b *testing.B) {
	for _, size := range [][2]int{{330, 10}, {10_000, 10}, {10_000, 100}} {
		b.Run(strconv.Itoa(size[0])+"x"+strconv.Itoa(size[1]), func(b *testing.B) {
			r := fit(b, synthetic.Uniform(1, size[0], size[1], synthetic.Structured, 1))
			b.ReportAllocs()
			for b.Loop() {
				testkit.Must(b, report.Page(io.Discard, r))
			}
			b.ReportMetric(float64(len(pageOf(b, r)))/1024, "KiB")
		})
	}
}
