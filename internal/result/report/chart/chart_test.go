package chart

import (
	"image/color"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"

	"turboband/internal/dataset"
	"turboband/internal/testkit"
)

func TestTickLabels(t *testing.T) {
	const leapDay = 19782 // 2024-02-29
	for want, a := range map[string]Axis{
		"−0.2|0|0.2|0.4":                   {Min: -0.3, Max: 0.45},
		"0|100k|200k":                      {Min: -1, Max: 290_000},
		"0.5M|1.0M|1.5M":                   {Min: 4e5, Max: 1.9e6},
		"1e−07|2e−07|3e−07":                {Min: 0.5e-7, Max: 3.2e-7},
		"1000000.1|1000000.2|1000000.3":    {Min: 1000000.05, Max: 1000000.35},
		"4.0|4.5|5.0|5.5|6.0":              {Min: 5, Max: 5},
		"2024-02-28|2024-02-29|2024-03-01": {Kind: dataset.Date, Min: leapDay - 1, Max: leapDay + 1},
		"Apr 2024|Jul 2024|Oct 2024":       {Kind: dataset.Date, Min: leapDay, Max: leapDay + 300},
		"1950|1960|1970":                   {Kind: dataset.Date, Min: -8000, Max: 1000},
		"29 Feb 00:00|29 Feb 06:00":        {Kind: dataset.Timestamp, Min: leapDay*day - 2*hour, Max: leapDay*day + 11*hour},
		"a|c|e":                            {Kind: dataset.Category, Levels: []string{"a", "b", "c", "d", "e"}},
	} {
		var labels []string
		for _, tick := range a.ticks(4) {
			labels = append(labels, tick.label)
		}
		if got := strings.Join(labels, "|"); got != want {
			t.Errorf("%v has the ticks %s, want %s", a, got, want)
		}
	}
}

func TestWarpedAxes(t *testing.T) {
	const leapDay = 19782
	for want, a := range map[string]Axis{
		"0|1|10|100|1000|10k":          {Max: 20_000, Warp: Warp{Unit: 0.1}},
		"−1000|−100|−10|0|10|100|1000": {Min: -2000, Max: 2000, Warp: Warp{Unit: 2}},
		"20|30|40|50|60|70|80|80000":   {Min: 20, Max: 99_999, Warp: Warp{From: 20, To: 81}},
		"−800|0.2|0.4|0.6|0.8|800":     {Min: -999, Max: 999, Warp: Warp{From: 0.01, To: 0.99}},
	} {
		var labels []string
		for _, tick := range a.ticks(9) {
			labels = append(labels, tick.label)
		}
		if got := strings.Join(labels, "|"); got != want {
			t.Errorf("%v has the ticks %s, want %s", a, got, want)
		}
	}

	// Whatever the warp, places rise with values, value undoes at, and the labels fit.
	rng := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		a := Axis{Kind: []dataset.Kind{dataset.Number, dataset.Date}[rng.IntN(2)], Min: leapDay * float64(rng.IntN(3)-1)}
		span := math.Pow(10, 2+3*rng.Float64())
		a.Max = a.Min + span
		if rng.IntN(3) > 0 {
			a.Warp = Warp{Origin: a.Min + span*float64(rng.IntN(3))/2, Unit: span * math.Pow(10, -1-4*rng.Float64())}
		}
		if a.Unit == 0 || rng.IntN(2) == 0 {
			a.From = a.Min + span*float64(rng.IntN(2))/3
			a.To = a.From + span/10
		}
		f := newFrame(&a, &Axis{Max: 1}, 0, 0)
		previous := math.Inf(-1)
		for at := f.x.from; at < f.x.to; at += 10 {
			v := f.x.value(at)
			testkit.Near(t, "place", float64(f.x.at(v)), float64(at), 1e-6)
			if !(v > previous) {
				t.Fatalf("%v falls at %v", a, v)
			}
			previous = v
		}
		if len(f.xTicks) < 2 || !f.roomy(f.xTicks) {
			t.Errorf("%v has the ticks %v", a, f.xTicks)
		}
	}
}

func TestTraceStaysOnTheLine(t *testing.T) {
	f := newFrame(&Axis{Max: 1}, &Axis{Min: -2, Max: 2}, 0, 0)
	rng := rand.New(rand.NewPCG(1, 1))
	x := make([]float64, 512)
	y := make([]float64, 512)
	for k := range x {
		x[k] = rng.Float64()
	}
	slices.Sort(x)
	for k := range x {
		y[k] = math.Sin(9*x[k]) + float64(k%100/99) // with a few spikes
	}
	var keptX, keptY []float64
	for _, at := range f.trace(x, y) {
		keptX = append(keptX, float64(at.X))
		keptY = append(keptY, float64(at.Y))
	}
	if len(keptX) > len(x)/4 {
		t.Errorf("%d of %d points are kept", len(keptX), len(x))
	}
	for k := range x {
		drawn := Locate(keptX, float64(f.x.at(x[k]))).Of(keptY)
		testkit.Near(t, "distance from the line", drawn-float64(f.y.at(y[k])), 0, 0.1001)
	}
}

func TestSVGPathsAreRelative(t *testing.T) {
	s := new(svg)
	s.begin(10, 10, "")
	p := new(pen).use(s)
	p.box(1, 2, 4, 3.5)
	p.segment(5, 5, 4, 7)
	p.fill(ink)
	if got, want := string(s.end()), `d="m10 -20h30v-15h-30zm40 -30l-10 -20"`; !strings.Contains(got, want) {
		t.Errorf("%s lacks %s", got, want)
	}
}

func TestHeatColoursFollowTheValues(t *testing.T) {
	h := &Heat{Horizontal: Axis{Max: 1, Missing: true}, Vertical: Axis{Kind: dataset.Category, Levels: []string{"a", "b"}},
		X: []float64{0, 1, math.NaN()}, Y: []float64{0, 1}, Z: []float64{-1, 0, 1, 0, 0, 9}, Limit: 1}
	canvas, err := newRaster(width, height, 1)
	testkit.Must(t, err)
	f := h.frame()
	new(pen).use(canvas).chart(h, f)
	for _, c := range []struct {
		x, y  float64
		shade int
	}{
		{0.03, 0, 0}, {0.5, 0, shades}, {0.97, 0, 2 * shades},
		{0.03, 1, shades},
		{math.NaN(), 0, shades}, {math.NaN(), 1, 2 * shades},
	} {
		at := vg.Point{X: f.x.at(c.x), Y: height - f.y.at(c.y)}
		if got := color.NRGBAModel.Convert(canvas.Image().At(int(at.X), int(at.Y))); got != shadeColour(c.shade) {
			t.Errorf("at %v, %v the colour is %v, want %v", c.x, c.y, got, shadeColour(c.shade))
		}
	}
}
