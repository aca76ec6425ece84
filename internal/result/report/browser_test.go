//go:build browser && unix

package report_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/input"
	"turboband/internal/job"
	"turboband/internal/model/family"
	"turboband/internal/result"
	"turboband/internal/result/output"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

var screenshots = flag.String("screenshots", "", "folder in which to save each page: wide, narrow and printed")

// drawnPlots counts the plots that lie clear of their captions, take up room
// and have a labelled line or area of some size.
const drawnPlots = `[...document.querySelectorAll("figure svg")].filter(svg =>
	svg.getBoundingClientRect().width > 280 && svg.querySelector("text") &&
	svg.getBoundingClientRect().top >= svg.closest("figure").firstChild.getBoundingClientRect().bottom &&
	[...svg.querySelectorAll("path")].filter(path => path.getTotalLength() > 100).length >= 3).length`

func TestPagesInChromium(t *testing.T) {
	b := newTab(t)
	load := func(t *testing.T, name string, s input.Selection) *dataset.Set {
		set, _, err := input.Load(t.Context(), testkit.DataFile(t, name), input.Format{}, s)
		testkit.Must(t, err)
		return set
	}
	for name, run := range map[string]func(*testing.T) *result.Result{
		"ozone": func(t *testing.T) *result.Result {
			return fit(t, ozone(t), tuned, func(s *job.Spec) { s.Replicates = 1000 })
		},
		"california": func(t *testing.T) *result.Result {
			set := load(t, "california_housing.csv", input.Selection{Target: "median_house_value", Missing: "model"})
			return fit(t, set, func(s *job.Spec) { s.Replicates = 16 })
		},
		"haberman": func(t *testing.T) *result.Result {
			return fit(t, load(t, "haberman.csv", input.Selection{Target: "survived", Family: family.Binomial}), binomial)
		},
		"mars": func(t *testing.T) *result.Result {
			return fit(t, testkit.Set(t, "concrete.csv", "strength"), degree2)
		},
		"fit alone":  func(t *testing.T) *result.Result { return fit(t, ozone(t), noBootstrap) },
		"two values": func(t *testing.T) *result.Result { return fit(t, twoDoses(), degree2) },
		"tails":      func(t *testing.T) *result.Result { return fit(t, longTailed(), degree2) },
		"hostile":    func(t *testing.T) *result.Result { return fit(t, hostile(), degree2) },
		"hundred": func(t *testing.T) *result.Result {
			return fit(t, synthetic.Uniform(1, 500, 100, synthetic.Structured, 1))
		},
	} {
		t.Run(name, func(t *testing.T) {
			b.t = t
			r := run(t)
			dir := t.TempDir()
			testkit.Must(t, output.Write(dir, r))
			address := b.open(filepath.Join(dir, "report.html"))
			save := func(suffix, method, params string) {
				if *screenshots != "" {
					testkit.Must(t, os.WriteFile(filepath.Join(*screenshots, name+suffix), b.call(method, params).Data, 0o644))
				}
			}
			save(".pdf", "Page.printToPDF", "{}")
			unfold := func(open bool) {
				b.count(fmt.Sprintf(`[...document.querySelectorAll("details")].map(d => d.open = %t).length`, open))
			}
			for _, width := range []int{1280, 360} {
				b.resize(width)
				unfold(false)
				save(fmt.Sprintf("-%d.png", width), "Page.captureScreenshot", `{"captureBeyondViewport":true}`)
				unfold(true)
				want := plotCount(r)
				if got := b.count(drawnPlots); got != want {
					t.Errorf("at %d pixels %d plots are drawn, want %d", width, got, want)
				}
				if got := b.count("document.documentElement.scrollWidth"); got > width {
					t.Errorf("at %d pixels the page is %d wide", width, got)
				}
			}
			if b.count(`+(getComputedStyle(document.querySelector(".plots")).display == "grid")`) != 1 {
				t.Error("the style sheet was not applied")
			}
			if !slices.Equal(b.requests, []string{address}) || b.complaints != nil {
				t.Errorf("the page asked for %q, and the console has %q", b.requests, b.complaints)
			}
		})
	}

	t.Run("a faulty page is noticed", func(t *testing.T) {
		b.t = t
		path := filepath.Join(t.TempDir(), "faulty.html")
		testkit.Must(t, os.WriteFile(path, []byte(`<img src="absent.png"><svg><path d="mNaN"/></svg>`), 0o644))
		b.open(path)
		if plots := b.count(drawnPlots); plots != 0 || len(b.requests) != 2 || len(b.complaints) != 2 {
			t.Errorf("%d plots, the requests %q and the complaints %q", plots, b.requests, b.complaints)
		}
	})
}
