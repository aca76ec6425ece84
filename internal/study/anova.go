package study

import (
	"math"
	"slices"

	"turboband/internal/aggregate"
	"turboband/internal/model"
)

// anova groups a model's terms by the predictors that they involve (Friedman
// 1991, §3.5), and gives the standard deviation of each group's sum over the rows.
func (s *Study) anova(m *model.Model) []aggregate.AnovaTerm {
	type function struct {
		variables []int
		model     model.Model
	}
	var functions []function
	for _, t := range m.Terms {
		var variables []int
		for _, f := range t.Factors {
			variables = append(variables, f.Variable)
		}
		slices.Sort(variables)
		at, found := slices.BinarySearchFunc(functions, variables, func(f function, v []int) int {
			if len(f.variables) != len(v) {
				return len(f.variables) - len(v)
			}
			return slices.Compare(f.variables, v)
		})
		if !found {
			functions = slices.Insert(functions, at, function{variables: variables})
		}
		functions[at].model.Terms = append(functions[at].model.Terms, t)
	}

	d := s.rows.all
	values := make([]float64, s.rows.all.N)
	table := make([]aggregate.AnovaTerm, len(functions))
	for k, f := range functions {
		s.evaluator.Predict(values, &f.model, d.X)
		var mean, variance float64
		for i, v := range values {
			mean += float64(d.W[i] / d.Weight * v)
		}
		for i, v := range values {
			variance += float64(d.W[i] / d.Weight * (v - mean) * (v - mean))
		}
		table[k] = aggregate.AnovaTerm{Terms: len(f.model.Terms), SD: math.Sqrt(variance)}
		for _, j := range f.variables {
			table[k].Variables = append(table[k].Variables, d.Fields[j].Name)
		}
	}
	return table
}
