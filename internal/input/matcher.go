package input

import (
	"math"

	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
)

// levelMatcher finds the level of a label at prediction time.
type levelMatcher struct {
	byLabel map[string]float64
	byTidy  map[string]float64 // by the label with its spaces tidied
	byValue map[level]float64  // by value and class, if all levels are values
	missing float64
}

func newLevelMatcher(levels []string) *levelMatcher {
	m := &levelMatcher{
		byLabel: map[string]float64{}, byTidy: map[string]float64{}, byValue: map[level]float64{}, missing: math.NaN(),
	}
	for i, label := range levels {
		if label == dataset.MissingLevel {
			m.missing = float64(i)
			continue
		}
		m.byLabel[label] = float64(i)
		m.byTidy[cell.Label([]byte(label))] = float64(i)
		key, ok := valueKey(label, cell.Style{})
		_, taken := m.byValue[key]
		switch {
		case key.traits == cell.Word:
			m.byValue = nil
		case taken:
			m.byValue[key] = dataset.UnseenLevel
		case ok && m.byValue != nil:
			m.byValue[key] = float64(i)
		}
	}
	return m
}

// valueKey is the same for labels that spell one value, if that is exact.
func valueKey(label string, style cell.Style) (key level, ok bool) {
	v, t := style.Parse([]byte(label))
	return level{value: v, traits: t & (cell.Classes | cell.Units)}, math.Abs(v) < 1<<53
}

// match returns the level of a label of c. A stated category must spell it the same.
func (m *levelMatcher) match(label string, c *column) float64 {
	if v, ok := m.byLabel[label]; ok {
		return v
	}
	if c.strings && c.stated == dataset.Category {
		return dataset.UnseenLevel
	}
	if v, ok := m.byTidy[label]; ok {
		return v
	}
	if key, exact := valueKey(label, c.style); exact {
		if v, ok := m.byValue[key]; ok {
			return v
		}
	}
	return dataset.UnseenLevel
}
