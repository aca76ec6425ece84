package aggregate

import (
	"cmp"
	"math"
	"slices"

	"turboband/internal/estimate"
	"turboband/internal/model/family"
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

// Calibrate judges a binary target's left-out predictions. It returns nothing unless the rows have both its values.
func Calibrate(rows []Judged, c estimate.Calibration) Probabilities {
	useless := func(row Judged) bool { return row.Weight == 0 || math.IsNaN(row.Eta) }
	sorted := slices.DeleteFunc(slices.Clone(rows), useless)
	slices.SortStableFunc(sorted, func(a, b Judged) int { return cmp.Compare(a.Eta, b.Eta) })
	auc := areaUnderROC(sorted)
	if math.IsNaN(auc) {
		return Probabilities{}
	}
	p := Probabilities{AUC: &auc}
	for _, members := range cutEvenly(sorted) {
		p.Bins = append(p.Bins, newBin(members, c.Quantile))
	}
	return p
}

// ties splits sorted rows into runs with the same prediction.
func ties(sorted []Judged) (runs [][]Judged) {
	start := 0
	for end := 1; end <= len(sorted); end++ {
		if end == len(sorted) || sorted[end].Eta != sorted[start].Eta {
			runs = append(runs, sorted[start:end])
			start = end
		}
	}
	return runs
}

// tally returns the weight of the events among some rows, and that of the others.
func tally(rows []Judged) (events, others float64) {
	for _, row := range rows {
		events += float64(row.Weight * row.Y)
		others += float64(row.Weight * (1 - row.Y))
	}
	return events, others
}

// areaUnderROC returns the AUC (Hanley and McNeil 1982), in which a pair of rows
// counts by the product of their weights. It is NaN if there is no pair.
func areaUnderROC(sorted []Judged) float64 {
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
func cutEvenly(sorted []Judged) (bins [][]Judged) {
	var eventRows, otherRows float64
	for _, row := range sorted {
		eventRows += float64(row.Y * row.Observations)
		otherRows += float64((1 - row.Y) * row.Observations)
	}
	rarer := int(min(eventRows, otherRows))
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
func newBin(members []Judged, quantile float64) Bin {
	events, others := tally(members)
	total := events + others
	share := events / total
	var predicted, squaredWeights, observations float64
	for _, row := range members {
		weight := row.Weight / total
		predicted += float64(weight * family.Logit.Mean(row.Eta))
		squaredWeights += weight * weight / row.Observations
		observations += row.Observations
	}
	spread := float64(share * (1 - share))
	inverseRows := squaredWeights
	if spread > 0 {
		variance := VarianceOfSum(members, func(i int) float64 { return members[i].Weight / total * (members[i].Y - share) })
		inverseRows = max(inverseRows, variance/spread)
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
		Rows:      int(observations),
	}
}
