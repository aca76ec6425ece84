// Package compare fits several methods to the same bootstrap replicates, ranks
// them by their estimates' errors, and gives an interval for each difference.
package compare

import (
	"cmp"
	"slices"
	"strings"

	"turboband/internal/job"
	"turboband/internal/model/family"
	"turboband/internal/model/methods"
	"turboband/internal/result"
	"turboband/internal/usage"
)

// minReplicates is the fewest from which a spread can be judged.
const minReplicates = 20

// Plan is the jobs of a comparison.
type Plan struct {
	// Specs has one for each method that takes part.
	Specs   []job.Spec
	LeftOut []result.LeftOut
}

// NewPlan gives each of the methods those options of spec that it honours.
// degree is that of a method with products, if spec leaves it at 1.
func NewPlan(spec job.Spec, names []string, degree int) (*Plan, error) {
	if err := check(&spec, names); err != nil {
		return nil, err
	}
	p := &Plan{}
	var unused []string // the options that no method has taken so far
	for _, name := range names {
		method := methods.Must(name)
		own, dropped := spec.For(method)
		if method.Products && own.Degree == 1 {
			own.Degree = degree
		}
		if !method.Fits(family.Must(spec.Family)) {
			p.LeftOut = append(p.LeftOut, result.LeftOut{Method: name, Reason: "it cannot honour --family " + spec.Family})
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
		return nil, usage.Errorf("none of the methods compared can honour %s: leave it out, or change --methods",
			strings.Join(unused, " or "))
	}
	return p, tooFew(len(p.Specs), p.LeftOut)
}

func check(spec *job.Spec, names []string) error {
	for i, name := range names {
		if !slices.Contains(methods.Names(), name) {
			return usage.Errorf("--methods does not take %q: choose from %s", name, strings.Join(methods.Names(), ", "))
		}
		if slices.Contains(names[:i], name) {
			return usage.Errorf("--methods names %s twice: name each once", name)
		}
	}
	if _, err := family.Named(spec.Family); err != nil {
		return usage.Errorf("--family: %w", err)
	}
	switch {
	case spec.Replicates < minReplicates:
		return usage.Errorf("--replicates is %d, and a comparison needs at least %d", spec.Replicates, minReplicates)
	case spec.Resample == "wild":
		return usage.Errorf(
			"--resample wild leaves no rows out to compare the methods on: use --resample rows, groups or blocks")
	}
	return nil
}

// tooFew returns an error unless two or more methods take part.
func tooFew(taking int, leftOut []result.LeftOut) error {
	if taking >= 2 {
		return nil
	}
	var reasons string
	for _, l := range leftOut {
		reasons += "; " + l.Method + " is left out: " + l.Reason
	}
	return usage.Errorf("a comparison needs two or more --methods, and has %d%s",
		taking, cmp.Or(reasons, ": name another"))
}
