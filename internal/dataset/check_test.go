package dataset

import (
	"math"
	"strings"
	"testing"
)

func TestCheckNamesEachBrokenRule(t *testing.T) {
	for want, damage := range map[string]func(*Set){
		"":                      func(*Set) {},
		"outside the limits":    func(s *Set) { s.Target.Values = nil },
		"two columns are named": func(s *Set) { s.Predictors[0].Name = "y" },
		"2 values for 3 rows":   func(s *Set) { s.Predictors[0].Values = []float64{1, 2} },
		"unknown kind":          func(s *Set) { s.Predictors[0].Kind = "text" },
		"row 1 holds +Inf":      func(s *Set) { s.Predictors[0].Values[0] = math.Inf(1) },
		"a number has levels":   func(s *Set) { s.Predictors[0].Levels = []string{"a"} },
		"row 2 holds 2":         func(s *Set) { s.Predictors[1].Values[1] = 2 },
		"row 3 holds NaN":       func(s *Set) { s.Predictors[1].Values[2] = math.NaN() },
		"two levels":            func(s *Set) { s.Predictors[1].Levels[1] = "a" },
		"row 1 holds NaN":       func(s *Set) { s.Target.Values[0] = math.NaN() },
		"has 3 levels":          func(s *Set) { s.Target.Levels = []string{"a", "b", "c"} },
		"row 2 has weight 0":    func(s *Set) { s.Weights[1] = 0 },
		"1 weights for 3 rows":  func(s *Set) { s.Weights = s.Weights[:1] },
		"1 frequencies for 3":   func(s *Set) { s.Frequencies = []float64{2} },
		"has frequency 0":       func(s *Set) { s.Frequencies = []float64{2, 0, 1} },
		"has frequency 1.5":     func(s *Set) { s.Frequencies = []float64{2, 1.5, 1} },
		"has frequency NaN":     func(s *Set) { s.Frequencies = []float64{2, math.NaN(), 1} },
		"+Inf observations":     func(s *Set) { s.Frequencies = []float64{2, math.Inf(1), 1} },
		"1 rows of trials":      func(s *Set) { s.Trials = []int32{0} },
		"the trials of row 3":   func(s *Set) { s.Trials = []int32{0, 0, 2} },
		"the trials of row 1":   func(s *Set) { s.Trials = []int32{0, 0, 0} },
		"with a gap":            func(s *Set) { s.Groups[2] = 2 },
		"in group -1":           func(s *Set) { s.Groups[2] = -1 },
	} {
		s := &Set{
			Predictors: []Column{
				{Field{Name: "x", Kind: Number}, []float64{1, math.NaN(), 3}},
				{Field{Name: "c", Kind: Category, Levels: []string{"a", "b"}}, []float64{0, 1, 0}},
			},
			Target:  Column{Field{Name: "y", Kind: Number}, []float64{0, 1, 2}},
			Weights: []float64{1, 2, 3},
			Groups:  []int32{0, 0, 1},
		}
		damage(s)
		if err := s.Check(); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
