package main

import (
	"strconv"
	"strings"
	"testing"

	"turboband/internal/testkit"
)

func TestEveryStudyRuns(t *testing.T) {
	t.Chdir(testkit.Root())
	var out strings.Builder
	testkit.Must(t, run(t.Context(), &out, 20, nil))
	if text := out.String(); strings.Count(text, "## ") != len(studies) || strings.Contains(text, "NaN") {
		t.Errorf("output:\n%s", text)
	}
	if err := run(t.Context(), &out, 20, []string{"nose"}); err == nil || !strings.Contains(err.Error(), "noise") {
		t.Errorf("a misspelt study gave %v", err)
	}
}

func TestMediansAgreeWithTable2(t *testing.T) {
	median := func(points string) float64 {
		v, err := strconv.ParseFloat(strings.Split(points, ", ")[1], 64)
		testkit.Must(t, err)
		return v
	}
	rows, err := structured(t.Context(), 100)
	testkit.Must(t, err)
	for _, row := range rows[1:] {
		testkit.Near(t, "R² of "+row[1], median(row[3]), median(row[2]), 0.03)
		testkit.Near(t, "root ESE of "+row[1], median(row[5]), median(row[4]), 0.06)
	}
}
