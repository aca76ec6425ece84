// Package compare fits several methods to the same bootstrap replicates, ranks
// them by out-of-bag error, and gives an interval for each difference.
package compare

import (
	"cmp"
	"slices"
	"strings"

	"turboband/internal/job"
	"turboband/internal/usage"
)

// minReplicates is the fewest from which a spread can be judged.
const minReplicates = 20

// Plan is the jobs of a comparison.
type Plan struct {
	// Specs has one for each method that takes part.
	Specs   []job.Spec
	LeftOut []LeftOut
}

// LeftOut is a method that could not take part.
type LeftOut struct {
	Method string `json:"method"`
	Reason string `json:"reason"`
}

// NewPlan gives each of the methods those options of spec that it honours.
// marsDegree is the degree of mars, if spec leaves it at 1.
func NewPlan(spec job.Spec, methods []string, marsDegree int) (*Plan, error) {
	if err := check(&spec, methods); err != nil {
		return nil, err
	}
	p := &Plan{}
	var unused []string // the options that no method has taken so far
	for _, name := range methods {
		own, dropped := spec.For(name)
		if name == "mars" && own.Degree == 1 {
			own.Degree = marsDegree
		}
		if !honoursFamily(name, spec.Family) {
			p.LeftOut = append(p.LeftOut, LeftOut{name, "it cannot honour --family " + spec.Family})
			continue
		}
		if err := own.Check(); err != nil {
			return nil, err
		}
		if len(p.Specs) == 0 {
			unused = dropped
		}
		unused = slices.DeleteFunc(unused, func(flag string) bool { return !slices.Contains(dropped, flag) })
		p.Specs = append(p.Specs, own)
	}
	if len(unused) > 0 {
		return nil, usage.Errorf("none of the methods compared can honour %s: leave it out, or change --methods", strings.Join(unused, " or "))
	}
	return p, tooFew(len(p.Specs), p.LeftOut)
}

func check(spec *job.Spec, methods []string) error {
	for i, name := range methods {
		if !slices.Contains(job.Methods(), name) {
			return usage.Errorf("--methods does not take %q: choose from %s", name, strings.Join(job.Methods(), ", "))
		}
		if slices.Contains(methods[:i], name) {
			return usage.Errorf("--methods names %s twice: name each once", name)
		}
	}
	switch {
	case spec.Replicates < minReplicates:
		return usage.Errorf("--replicates is %d, and a comparison needs at least %d", spec.Replicates, minReplicates)
	case spec.Resample == "wild":
		return usage.Errorf("--resample wild leaves no rows out to compare the methods on: use --resample rows, groups or blocks")
	}
	return nil
}

func honoursFamily(method, family string) bool {
	spec := job.Defaults()
	spec.Method = method
	spec.Family = family
	return spec.Check() == nil
}

// tooFew returns an error unless two or more methods take part.
func tooFew(taking int, leftOut []LeftOut) error {
	if taking >= 2 {
		return nil
	}
	var reasons string
	for _, l := range leftOut {
		reasons += "; " + l.Method + " is left out: " + l.Reason
	}
	return usage.Errorf("a comparison needs two or more --methods, and has %d%s", taking, cmp.Or(reasons, ": name another"))
}
