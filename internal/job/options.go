package job

import (
	"strings"

	"turboband/internal/model/family"
	"turboband/internal/model/methods"
	"turboband/internal/usage"
)

// HelpWords returns the lists that the help of a Spec's flags refers to by name.
func HelpWords() map[string]string {
	return map[string]string{
		"methods":  strings.Join(methods.Names(), ","),
		"families": strings.Join(family.Names(), ","),
	}
}

// option is a flag that only some methods honour.
type option struct {
	flag     string
	honoured func(methods.Method) bool
	set      bool
	// unset is nil for a flag that changes the question, and so is never dropped.
	unset func()
}

func (s *Spec) options() []option {
	selectsKnots := func(m methods.Method) bool { return m.SelectsKnots }
	products := func(m methods.Method) bool { return m.Products }
	fixedKnots := func(m methods.Method) bool { return m.FixedKnots }
	takesBass := func(m methods.Method) bool { return m.TakesBass }
	takesDF := func(m methods.Method) bool { return m.TakesDF }
	fitsFamily := func(m methods.Method) bool {
		f, err := family.Named(s.Family)
		return err == nil && m.Fits(f)
	}
	defaults := Defaults()
	return append(s.shapeOptions(), []option{
		{"--basis", selectsKnots, s.Basis != defaults.Basis, func() { s.Basis = defaults.Basis }},
		{"--penalty", selectsKnots, s.Penalty != nil, func() { s.Penalty = nil }},
		{"--min-span", selectsKnots, s.MinSpan != nil, func() { s.MinSpan = nil }},
		{"--end-span", selectsKnots, s.EndSpan != nil, func() { s.EndSpan = nil }},
		{"--max-knots", selectsKnots, s.MaxKnots != nil, func() { s.MaxKnots = nil }},
		{"--roughness", selectsKnots, s.Roughness != "", func() { s.Roughness = "" }},
		{"--interactions", products, len(s.Interactions) > 0, func() { s.Interactions = nil }},
		{"--degree", products, s.Degree != defaults.Degree, func() { s.Degree = defaults.Degree }},
		{"--polish", selectsKnots, s.Polish, func() { s.Polish = false }},
		{"--bass", takesBass, s.Bass != 0, func() { s.Bass = 0 }},
		{"--df", takesDF, s.DF != nil, func() { s.DF = nil }},
		{"--knots", fixedKnots, len(s.Knots) > 0, func() { s.Knots = nil }},
		{"--family " + s.Family, fitsFamily, true, nil},
		{"--tune", selectsKnots, s.tuning(), s.unsetTuning},
	}...)
}

func (s *Spec) unsetTuning() {
	defaults := Defaults()
	s.Tune = nil
	s.PenaltyGrid = nil
	s.MinSpanGrid = nil
	s.RoughnessGrid = nil
	s.SizeGrid = nil
	s.OneSE = false
	s.Nested = false
	s.Folds = defaults.Folds
	s.Repeats = defaults.Repeats
}

func (s *Spec) checkOptions() error {
	for _, o := range s.options() {
		if o.set && !o.honoured(s.method()) {
			able := strings.Join(methods.Where(o.honoured), " or ")
			return usage.Errorf("--method %s cannot honour %s: leave it out, or use --method %s", s.Method, o.flag, able)
		}
	}
	return nil
}

// For returns the spec for another method, less the options that it does not
// take, and the flags of those. The family stays, as it changes the question.
func (s Spec) For(m methods.Method) (spec Spec, dropped []string) {
	s.Method = m.Name
	for _, o := range s.options() {
		if o.set && o.unset != nil && !o.honoured(m) {
			o.unset()
			dropped = append(dropped, o.flag)
		}
	}
	return s, dropped
}
