package report

import (
	"fmt"
	"slices"
	"strconv"

	"turboband/internal/model"
	"turboband/internal/result"
)

// importance is how much one predictor matters, to the estimate or to the fit.
type importance struct {
	predictor           int
	value, lower, upper float64
	// evidence is the estimate's p-value, or the share of the replicates that select the predictor.
	evidence string
}

// ranking has each predictor's importance, the greatest first.
type ranking struct {
	all []importance
	// evidence is the heading of the entries' own. It is "" without a bootstrap, and there are then no intervals.
	evidence string
}

// estimateRanking returns the estimate's importance. It reports false for an
// earlier release's folder, and for a job without a bootstrap.
func estimateRanking(s *result.Summary) (ranking, bool) {
	if slices.ContainsFunc(s.Variables, func(v result.Variable) bool { return v.EstimateImportance == nil }) {
		return ranking{}, false
	}
	return newRanking(s, "p-value", func(v *result.Variable) importance {
		return newImportance(*v.EstimateImportance, v.EstimateImportanceLower, v.EstimateImportanceUpper, pValue(v.PValue))
	}), true
}

func fitRanking(s *result.Summary) ranking {
	evidence := ""
	if s.Replicates > 0 {
		evidence = "Selected"
	}
	return newRanking(s, evidence, func(v *result.Variable) importance {
		return newImportance(v.Importance, v.ImportanceLower, v.ImportanceUpper, selectedShare(v))
	})
}

// leadingRanking returns the estimate's importance if that is known, and otherwise the fit's.
func leadingRanking(s *result.Summary) ranking {
	if r, found := estimateRanking(s); found {
		return r
	}
	return fitRanking(s)
}

func newRanking(s *result.Summary, evidence string, of func(*result.Variable) importance) ranking {
	values := make([]float64, len(s.Variables))
	for j := range values {
		values[j] = of(&s.Variables[j]).value
	}
	r := ranking{evidence: evidence}
	for _, j := range model.Ranked(values) {
		entry := of(&s.Variables[j])
		entry.predictor = j
		r.all = append(r.all, entry)
	}
	return r
}

func newImportance(value float64, lower, upper *float64, evidence string) importance {
	if lower == nil || upper == nil {
		return importance{value: value, lower: value, upper: value, evidence: evidence}
	}
	return importance{value: value, lower: *lower, upper: *upper, evidence: evidence}
}

func (r ranking) hasIntervals() bool { return r.evidence != "" }

// first returns the n greatest entries, or all if there are fewer.
func (r ranking) first(n int) []importance { return r.all[:min(len(r.all), n)] }

// order returns the predictors, the most important first.
func (r ranking) order() (predictors []int) {
	for _, entry := range r.all {
		predictors = append(predictors, entry.predictor)
	}
	return predictors
}

// largest returns the greatest end of an interval.
func (r ranking) largest() (largest float64) {
	for _, entry := range r.all {
		largest = max(largest, entry.upper)
	}
	return largest
}

func selectedShare(v *result.Variable) string {
	if v.SelectedShare == nil {
		return ""
	}
	return fmt.Sprintf("%.0f%%", 100**v.SelectedShare)
}

func pValue(p *float64) string {
	switch {
	case p == nil:
		return ""
	case *p < 0.001:
		return "<0.001"
	}
	return strconv.FormatFloat(*p, 'f', 3, 64)
}
