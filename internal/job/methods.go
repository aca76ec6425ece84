package job

import (
	"slices"
	"strings"

	"turboband/internal/model"
	"turboband/internal/model/mars"
	"turboband/internal/model/pseudospline"
	"turboband/internal/model/rcs"
	"turboband/internal/model/supsmu"
	"turboband/internal/model/turbo"
	"turboband/internal/usage"
)

// method is one way to fit.
type method struct {
	name string
	new  func(*model.Data, model.Options) model.Fitter
	// honours lists the options, of those in Spec.options, that the method takes.
	honours []string
	// effort is about how many times a TURBO fit's time one fit takes. It sizes the tasks.
	effort int
}

// knotOptions are the options of the methods that select knots.
var knotOptions = []string{"--basis", "--penalty", "--min-span", "--end-span", "--max-knots", "--polish", "--tune", "--family binomial"}

var methods = []method{
	{"turbo", func(d *model.Data, o model.Options) model.Fitter { return turbo.New(d, o) }, knotOptions, 1},
	{"mars", func(d *model.Data, o model.Options) model.Fitter { return mars.New(d, o) }, append([]string{"--degree"}, knotOptions...), 8},
	{"supsmu", func(d *model.Data, o model.Options) model.Fitter { return supsmu.New(d, o) }, []string{"--bass"}, 16},
	{"pseudospline", func(d *model.Data, o model.Options) model.Fitter { return pseudospline.New(d, o) }, []string{"--df", "--family binomial"}, 16},
	{"rcs", func(d *model.Data, o model.Options) model.Fitter { return rcs.New(d, o) }, []string{"--knots", "--family binomial"}, 1},
}

// Methods returns the names of the methods.
func Methods() (names []string) {
	for _, m := range methods {
		names = append(names, m.name)
	}
	return names
}

// method returns the spec's method, or nil if there is none of that name.
func (s *Spec) method() *method {
	if i := slices.Index(Methods(), s.Method); i >= 0 {
		return &methods[i]
	}
	return nil
}

func (m *method) selectsKnots() bool { return slices.Contains(m.honours, "--penalty") }

// option is a choice that only some methods honour.
type option struct {
	flag  string
	set   bool
	unset func()
}

func (s *Spec) options() []option {
	defaults := Defaults()
	return []option{
		{"--basis", s.Basis != defaults.Basis, func() { s.Basis = defaults.Basis }},
		{"--penalty", s.Penalty != nil, func() { s.Penalty = nil }},
		{"--min-span", s.MinSpan != nil, func() { s.MinSpan = nil }},
		{"--end-span", s.EndSpan != nil, func() { s.EndSpan = nil }},
		{"--max-knots", s.MaxKnots != nil, func() { s.MaxKnots = nil }},
		{"--degree", s.Degree != defaults.Degree, func() { s.Degree = defaults.Degree }},
		{"--polish", s.Polish, func() { s.Polish = false }},
		{"--bass", s.Bass != 0, func() { s.Bass = 0 }},
		{"--df", s.DF != nil, func() { s.DF = nil }},
		{"--knots", len(s.Knots) > 0, func() { s.Knots = nil }},
		{"--family binomial", s.binomial(), nil},
		{"--tune", s.tunes(tunePenalty) || s.tunes(tuneMinSpan), func() {
			s.Tune = nil
			s.PenaltyGrid = nil
			s.MinSpanGrid = nil
			s.OneSE = false
			s.Nested = false
			s.Folds = defaults.Folds
			s.Repeats = defaults.Repeats
		}},
	}
}

func (s *Spec) checkMethod() error {
	if err := among("--method", []string{s.Method}, Methods()...); err != nil {
		return err
	}
	for _, o := range s.options() {
		if !o.set || slices.Contains(s.method().honours, o.flag) {
			continue
		}
		var able []string
		for _, m := range methods {
			if slices.Contains(m.honours, o.flag) {
				able = append(able, m.name)
			}
		}
		return usage.Errorf("--method %s cannot honour %s: leave it out, or use --method %s", s.Method, o.flag, strings.Join(able, " or "))
	}
	return nil
}

// For returns the spec for another method, less the options that it does not
// take, and the flags of those. The family stays, as it changes the question.
func (s Spec) For(name string) (spec Spec, dropped []string) {
	s.Method = name
	for _, o := range s.options() {
		if m := s.method(); m != nil && o.set && o.unset != nil && !slices.Contains(m.honours, o.flag) {
			o.unset()
			dropped = append(dropped, o.flag)
		}
	}
	return s, dropped
}
