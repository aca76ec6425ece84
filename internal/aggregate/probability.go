package aggregate

import (
	"math"

	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/numeric/kernel"
)

const (
	// A calibration table has mostBins bins, or fewer if that leaves under rarerEach
	// rows of the rarer outcome to a bin, on average.
	mostBins  = 10
	rarerEach = 5
)

// Probabilities says how well predicted probabilities rank the rows, and whether they come true.
type Probabilities struct {
	// AUC is the chance that an event has a higher prediction than a row that is none. A tie counts a half.
	AUC *float64 `json:"auc,omitempty"`
	// Bins is the calibration table, from the lowest predictions to the highest.
	Bins []Bin `json:"calibration,omitempty"`
}

// Bin is a set of rows with neighbouring predictions.
type Bin struct {
	// Predicted is their mean probability, and Observed their share of events.
	Predicted float64 `json:"predicted"`
	Observed  float64 `json:"observed"`
	// Lower and Upper are an interval for Observed.
	Lower float64 `json:"lower"`
	Upper float64 `json:"upper"`
	Rows  int     `json:"rows"`
}

// outcome is a judged row of a binary target.
type outcome struct {
	eta, y, weight float64
	unit           int // the independent unit that holds the row
}

// probabilities judges the predictions eta of the given rows. It returns nothing
// unless the target is binary and the rows have both its values.
func (s *Study) probabilities(judged *model.Data, rows []uint32, eta []float64) Probabilities {
	if !s.Family.TwoLabels {
		return Probabilities{}
	}
	var sorted []outcome
	for _, i := range model.Order(eta) {
		if judged.W[i] > 0 && !math.IsNaN(eta[i]) {
			sorted = append(sorted, outcome{eta[i], judged.Y[i], judged.W[i], s.Design.Unit(int(rows[i]))})
		}
	}
	auc := areaUnderROC(sorted)
	if math.IsNaN(auc) {
		return Probabilities{}
	}
	units := s.Design.Units()
	quantile := NewCalibration(s.Level, units).Quantile
	p := Probabilities{AUC: &auc}
	for _, members := range cutEvenly(sorted) {
		p.Bins = append(p.Bins, newBin(members, units, quantile))
	}
	return p
}

// ties splits sorted rows into runs with the same prediction.
func ties(sorted []outcome) (runs [][]outcome) {
	start := 0
	for end := 1; end <= len(sorted); end++ {
		if end == len(sorted) || sorted[end].eta != sorted[start].eta {
			runs = append(runs, sorted[start:end])
			start = end
		}
	}
	return runs
}

// tally returns the weight of the events among some rows, and that of the others.
func tally(rows []outcome) (events, others float64) {
	for _, row := range rows {
		events += float64(row.weight * row.y)
		others += float64(row.weight * (1 - row.y))
	}
	return events, others
}

// areaUnderROC returns the AUC (Hanley and McNeil 1982), in which a pair of rows
// counts by the product of their weights. It is NaN if there is no pair.
func areaUnderROC(sorted []outcome) float64 {
	var area, allEvents, othersBelow float64
	for _, run := range ties(sorted) {
		events, others := tally(run)
		area += float64(events * (othersBelow + float64(others/2)))
		allEvents += events
		othersBelow += others
	}
	return min(area/(allEvents*othersBelow), 1)
}

// cutEvenly cuts sorted rows into bins of about equal weight. Rows that tie stay together.
func cutEvenly(sorted []outcome) (bins [][]outcome) {
	eventRows := 0.0
	for _, row := range sorted {
		eventRows += row.y
	}
	rarer := int(min(eventRows, float64(len(sorted))-eventRows))
	count := min(max(rarer/rarerEach, 2), mostBins)
	allEvents, allOthers := tally(sorted)
	each := (allEvents + allOthers) / float64(count)

	passed := 0.0
	last := -1
	for _, run := range ties(sorted) {
		events, others := tally(run)
		middle := passed + float64((events+others)/2)
		if k := min(int(middle/each), count-1); k > last {
			bins = append(bins, nil)
			last = k
		}
		bins[len(bins)-1] = append(bins[len(bins)-1], run...)
		passed += events + others
	}
	return bins
}

// newBin sums up some rows. The interval is Wilson's (1927), for as many independent
// rows as would give the share the same variance, and no more than their weights allow.
func newBin(members []outcome, units int, quantile float64) Bin {
	events, others := tally(members)
	total := events + others
	share := events / total
	var predicted, squaredWeights float64
	byUnit := make([]float64, units)
	for _, row := range members {
		weight := row.weight / total
		predicted += float64(weight * family.Logit.Mean(row.eta))
		squaredWeights += float64(weight * weight)
		byUnit[row.unit] += float64(weight * (row.y - share))
	}
	spread := float64(share * (1 - share))
	inverseRows := squaredWeights
	if spread > 0 {
		inverseRows = max(inverseRows, kernel.Dot(byUnit, byUnit)/spread)
	}
	// The limits are the roots p of (p − share)² = c·p(1 − p).
	c := float64(quantile * quantile * inverseRows)
	middle := share + float64(c/2)
	reach := math.Sqrt(c * (spread + float64(c/4)))
	return Bin{
		Predicted: min(predicted, 1),
		Observed:  share,
		Lower:     min(max((middle-reach)/(1+c), 0), share),
		Upper:     max(min((middle+reach)/(1+c), 1), share),
		Rows:      len(members),
	}
}
