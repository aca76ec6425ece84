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
func calibrated(t tally) bool { return t.coverage() >= 0.91 && t.coverage() <= 0.99 }

func TestBandsAreCalibrated(t *testing.T) {
	for _, name := range []string{"smooth", "kinked", "heteroscedastic"} {
		s := setting{named(name), independent, 200}
		got, err := study(s, testSpec(), testSamples)
		testkit.Must(t, err)
		if !calibrated(got.pointwise) || got.joint.wholeCoverage() < 0.87 {
			t.Errorf("%s: the bands cover %.3f of the points and %.3f of the curves",
				s, got.pointwise.coverage(), got.joint.wholeCoverage())
		}
		if calibrated(got.halved) || calibrated(got.doubled) {
			t.Errorf("%s: halved bands cover %.3f, and doubled ones %.3f", s, got.halved.coverage(), got.doubled.coverage())
		}
		testkit.Near(t, "the coverage of new responses", got.response.coverage(), 0.95, 0.02)
	}
}

func TestDependentRowsNeedTheirOwnScheme(t *testing.T) {
	for scheme, layout := range map[string]layout{"groups": grouped, "blocks": series} {
		s := setting{named("smooth"), layout, 400}
		spec := testSpec()
		byRows, err := study(s, spec, testSamples)
		testkit.Must(t, err)
		spec.Resample = scheme
		byScheme, err := study(s, spec, testSamples)
		testkit.Must(t, err)
		if rows, own := byRows.pointwise.coverage(), byScheme.pointwise.coverage(); own < 0.9 || rows > own-0.03 {
			t.Errorf("%s: rows cover %.3f, and %s %.3f", s, rows, scheme, own)
		}
	}
}
