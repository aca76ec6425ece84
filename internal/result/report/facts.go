package report

import (
	"fmt"
	"math"
	"strconv"

	"turboband/internal/result"
)

// fact is one of the few figures that stand out on the page.
type fact struct{ Name, Value, Note string }

// scorer turns an error of a summary's deciding measure into facts.
type scorer struct {
	measure string
	// null is the error with no predictor.
	null float64
	// onNew and asFitted name the share of that which a model explains.
	onNew, asFitted string
	// rooted says that the error's root is in the target's units.
	rooted bool
}

func newScorer(s *result.Summary) scorer {
	m := s.Deciding()
	if s.MeanDeviance != nil { // R² would be ruled by a few rows, and would count the exposure as explained.
		return scorer{m.Name, s.NullDeviance / float64(s.Rows), "Deviance explained", "Explained as fitted", false}
	}
	return scorer{m.Name, s.Variance, "R² on new data", "R² as fitted", s.LogLoss == nil}
}

// explained returns no fact for a constant target.
func (c scorer) explained(name string, loss float64, note string) []fact {
	if !(c.null > 0) {
		return nil
	}
	return []fact{{name, share(1 - loss/c.null), note}}
}

func (c scorer) size(loss float64, where string) fact {
	if c.rooted {
		return fact{"Typical error", digits(math.Sqrt(loss), 3), "root mean square, " + where}
	}
	return fact{c.measure, digits(loss, 3), where + "; " + digits(c.null, 3) + " with no predictor"}
}

// estimateFacts say how well the estimate predicts new rows.
func estimateFacts(s *result.Summary) []fact {
	const where = "of the estimate on new data"
	loss := s.Deciding().Errors.Estimate
	if loss == nil {
		return nil
	}
	c := newScorer(s)
	all := append(c.explained(c.onNew, *loss, where), c.size(*loss, where))
	if s.AUC != nil {
		all = append(all, fact{"AUC", share(*s.AUC), where + "; 0.5 is chance"})
	}
	return all
}

// fitFacts say how well the fit predicts its own rows, and new ones.
func fitFacts(s *result.Summary) (all []fact) {
	const fitted = "on the fitted rows"
	c := newScorer(s)
	m := s.Deciding()
	apparent := m.Errors.Apparent
	if apparent != nil {
		all = c.explained(c.asFitted, *apparent, fitted)
	}
	if onNew, found := expectedOfFit(m.Errors, m.SE); found {
		where := "on new data, by the " + onNew.Name + " error"
		all = append(all, c.explained(c.onNew, onNew.Value, where)...)
		all = append(all, c.size(onNew.Value, where))
	} else if apparent != nil {
		all = append(all, c.size(*apparent, fitted))
	}
	used := 0
	for _, v := range s.Variables {
		if v.Importance > 0 {
			used++
		}
	}
	return append(all, fact{"Predictors in use", strconv.Itoa(used), fmt.Sprint("of ", len(s.Variables))})
}
