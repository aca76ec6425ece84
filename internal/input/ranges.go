package input

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	// firstNumber takes a hyphen for a minus only where it does not follow a word.
	firstNumber = regexp.MustCompile(`(?:\B-)?(?:[1-9]\d{0,2}(?:[, ']\d{3})+\b|\d*\.\d+|\d+(?:,\d+)?)(?:e[-+]\d+)?`)
	thousands   = regexp.MustCompile(`^-?[1-9]\d{0,2}(?:[, ']\d{3})+$`)
	belowWords  = regexp.MustCompile(`<=?|≤|-inf|\b(?:under|below|up to|at most|before|(?:less|fewer|younger) than)\b`)
	aboveWords  = regexp.MustCompile(`>=?|≥|\b(?:over|above|at least|after|(?:more|greater|older) than)\b`)
	ornaments   = regexp.MustCompile(`[\s\p{Sc}(\[;]|\b(?:from|between)\b`)
)

// numbered is a label that holds a number, such as "25-29", "<25" or "age 65+".
type numbered struct {
	stem   string  // the words before the number, less those of a bound
	number float64 // the first
	side   int     // −1 for the values below the number, and 1 for those above it
}

func parseNumbered(label string) (n numbered, found bool) {
	text := strings.ReplaceAll(strings.ToLower(label), "−", "-")
	if strings.HasPrefix(text, "(") || strings.HasPrefix(text, "[") {
		text = strings.ReplaceAll(text, ",", ";") // It parts the ends of an interval.
	}
	at := firstNumber.FindStringIndex(text)
	if at == nil {
		return n, false
	}
	n.stem = text[:at[0]]
	switch {
	case belowWords.MatchString(n.stem):
		n.side = -1
	case aboveWords.MatchString(n.stem):
		n.side = 1
	}
	for _, words := range []*regexp.Regexp{belowWords, aboveWords, ornaments} {
		n.stem = words.ReplaceAllString(n.stem, "")
	}
	digits := text[at[0]:at[1]]
	if thousands.MatchString(digits) {
		digits = strings.NewReplacer(",", "", " ", "", "'", "").Replace(digits)
	}
	var err error
	n.number, err = strconv.ParseFloat(strings.Replace(digits, ",", ".", 1), 64)
	return n, err == nil
}

// sortByNumbers reorders levels that are in the order of their text, if several hold a
// number and the same words lead up to it in all of those. Levels with no number follow.
func (c *column) sortByNumbers() {
	keys := map[string]numbered{}
	stems := map[string]bool{}
	var sorted, others []string
	for _, label := range c.Levels {
		if key, found := parseNumbered(label); found {
			keys[label] = key
			stems[key.stem] = true
			sorted = append(sorted, label)
		} else {
			others = append(others, label)
		}
	}
	if len(sorted) < 2 || len(stems) > 1 {
		return
	}
	slices.SortStableFunc(sorted, func(a, b string) int {
		return cmp.Or(cmp.Compare(keys[a].number, keys[b].number), keys[a].side-keys[b].side)
	})
	sorted = append(sorted, others...)
	places := make([]float64, len(c.Levels))
	for level, label := range c.Levels {
		places[level] = float64(slices.Index(sorted, label))
	}
	c.renumber(places)
	c.Levels = sorted
}
