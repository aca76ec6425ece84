package main

import (
	"testing"

	"turboband/internal/job"
	"turboband/internal/testkit"
)

const testSamples = 40

func testSpec() job.Spec {
	spec := job.Defaults()
	spec.Replicates = 200
	return spec
}

// calibrated is the study's criterion, widened by twice the Monte Carlo error of testSamples samples.
func calibrated(s scores) bool {
	return s.pointwise.coverage() >= 0.91 && s.pointwise.coverage() <= 0.99 && s.joint.wholeCoverage() >= 0.87
}

func TestBandsAreCalibrated(t *testing.T) {
	for _, name := range []string{"smooth", "kinked", "heteroscedastic"} {
		s := setting{named(name), independent, 200}
		for _, stretch := range []float64{1, 0.5, 2} {
			got, err := study(s, testSpec(), testSamples, stretch)
			testkit.Must(t, err)
			if calibrated(got) != (stretch == 1) {
				t.Errorf("%s: bands of %v times the width cover %.3f of the points and %.3f of the curves",
					s, stretch, got.pointwise.coverage(), got.joint.wholeCoverage())
			}
			testkit.Near(t, "the coverage of new responses", got.response.coverage(), 0.95, 0.02)
		}
	}
}

func TestDependentRowsNeedTheirOwnScheme(t *testing.T) {
	for scheme, layout := range map[string]layout{"groups": grouped, "blocks": series} {
		s := setting{named("smooth"), layout, 400}
		spec := testSpec()
		byRows, err := study(s, spec, testSamples, 1)
		testkit.Must(t, err)
		spec.Resample = scheme
		byScheme, err := study(s, spec, testSamples, 1)
		testkit.Must(t, err)
		if rows, own := byRows.pointwise.coverage(), byScheme.pointwise.coverage(); own < 0.9 || rows > own-0.03 {
			t.Errorf("%s: rows cover %.3f, and %s %.3f", s, rows, scheme, own)
		}
	}
}
