// Package methods is the table of the ways to fit. Other packages read a
// method's traits, and never its name.
package methods

import (
	"fmt"
	"slices"
	"strings"

	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/model/mars"
	"turboband/internal/model/pseudospline"
	"turboband/internal/model/rcs"
	"turboband/internal/model/supsmu"
	"turboband/internal/model/turbo"
)

// Method is one way to fit.
type Method struct {
	Name string
	New  func(*model.Data, model.Options) model.Fitter
	// Footprint bounds the memory of the fitter that New would return for data of a shape.
	Footprint func(model.Shape, model.Options) model.Footprint
	// Effort is about how many times a TURBO fit's time one fit takes. It sizes the tasks.
	Effort int

	// SelectsKnots says that it chooses hinges by GCV. It then has a basis, a
	// penalty and spans, which can be tuned.
	SelectsKnots bool
	// Products says that its terms can multiply predictors, up to Options.Degree.
	Products bool
	// FixedKnots says that its curves' nodes are knots, which Options.Knots can set.
	FixedKnots bool
	// TakesDF and TakesBass say that it reads those Options.
	TakesDF, TakesBass bool
	// Shapes says that its curves obey their predictors' shapes.
	Shapes bool
	// Likelihood says that it can fit any family, and not only by least squares.
	Likelihood bool
}

// all lists the methods in the order in which the help shows them.
var all = []Method{
	{
		Name: "turbo", New: fitter(turbo.New), Footprint: turbo.Footprint,
		Effort: 1, SelectsKnots: true, Shapes: true, Likelihood: true,
	},
	{
		Name: "mars", New: fitter(mars.New), Footprint: mars.Footprint,
		Effort: 8, SelectsKnots: true, Products: true, Shapes: true, Likelihood: true,
	},
	{
		Name: "supsmu", New: fitter(supsmu.New), Footprint: supsmu.Footprint,
		Effort: 16, TakesBass: true,
	},
	{
		Name: "pseudospline", New: fitter(pseudospline.New), Footprint: pseudospline.Footprint,
		Effort: 16, TakesDF: true, Shapes: true, Likelihood: true,
	},
	{
		Name: "rcs", New: fitter(rcs.New), Footprint: rcs.Footprint,
		Effort: 1, FixedKnots: true, Shapes: true, Likelihood: true,
	},
}

// fitter makes a constructor return the interface in place of its own type.
func fitter[F model.Fitter](build func(*model.Data, model.Options) F) func(*model.Data, model.Options) model.Fitter {
	return func(d *model.Data, o model.Options) model.Fitter { return build(d, o) }
}

// Names returns the names of the methods.
func Names() []string {
	return Where(func(Method) bool { return true })
}

// Where returns the names of the methods that have a trait.
func Where(has func(Method) bool) (names []string) {
	for _, m := range all {
		if has(m) {
			names = append(names, m.Name)
		}
	}
	return names
}

// Named returns the method that has the name.
func Named(name string) (Method, error) {
	i := slices.Index(Names(), name)
	if i < 0 {
		return Method{}, fmt.Errorf("the method %q is not one of %s", name, strings.Join(Names(), ", "))
	}
	return all[i], nil
}

// Must is Named for a name that has been checked.
func Must(name string) Method {
	m, err := Named(name)
	if err != nil {
		panic(err)
	}
	return m
}

// Fits reports whether the method can fit a family.
func (m Method) Fits(f family.Family) bool { return m.Likelihood || f.LeastSquares() }
