package job

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"turboband/internal/dataset"
	"turboband/internal/model/methods"
	"turboband/internal/usage"
)

// shapeFlag is the flag that gives predictors one form.
type shapeFlag struct {
	form  dataset.Form
	words *[]string
}

func (s *Spec) shapeFlags() []shapeFlag {
	return []shapeFlag{
		{dataset.Linear, &s.Linear},
		{dataset.Increasing, &s.Increasing},
		{dataset.Decreasing, &s.Decreasing},
		{dataset.Cyclic, &s.Cyclic},
	}
}

func (s *Spec) shaped() bool {
	return slices.ContainsFunc(s.shapeFlags(), func(f shapeFlag) bool { return len(*f.words) > 0 })
}

func (s *Spec) shapeOptions() (options []option) {
	shapes := func(m methods.Method) bool { return m.Shapes }
	for _, f := range s.shapeFlags() {
		options = append(options, option{"--" + string(f.form), shapes, len(*f.words) > 0, func() { *f.words = nil }})
	}
	return options
}

// withShapes returns the set with the spec's shapes in its predictors' fields, where every
// fitter finds them, and with the cyclic predictors wrapped. The given set is left as it was.
func (s *Spec) withShapes(set *dataset.Set) (*dataset.Set, error) {
	shaped := *set
	shaped.Predictors = slices.Clone(set.Predictors)
	fields := make([]dataset.Field, len(set.Predictors))
	for j, c := range set.Predictors {
		fields[j] = c.Field
	}
	for _, f := range s.shapeFlags() {
		for _, word := range *f.words {
			j, shape, err := parseShape(f.form, word, fields)
			if err != nil {
				return nil, err
			}
			c := &shaped.Predictors[j]
			if c.Shape.Form != dataset.Free && c.Shape != shape {
				return nil, usage.Errorf("--%s and --%s both name %q: give it one shape", c.Shape.Form, f.form, c.Name)
			}
			c.Shape = shape
			if f.form == dataset.Cyclic {
				c.Values = slices.Clone(c.Values)
				shape.Wrap(c.Values)
			}
		}
	}
	return &shaped, nil
}

// joinedEnds warns of each cyclic predictor whose values are whole and run from exactly one end
// of its cycle to the other, as the months do under month=1,12. shaped is what withShapes made of set.
func joinedEnds(set, shaped *dataset.Set) (warnings []string) {
	for j, c := range shaped.Predictors {
		if c.Shape.Form != dataset.Cyclic {
			continue
		}
		values := distinct(slices.DeleteFunc(slices.Clone(set.Predictors[j].Values), math.IsNaN))
		last := len(values) - 1
		fractional := slices.ContainsFunc(values, func(x float64) bool { return x != math.Trunc(x) })
		if last < 1 || fractional || values[0] != c.Shape.From || values[last] != c.Shape.To {
			continue
		}
		from := c.Format(c.Shape.From)
		next := c.Shape.To + (values[last] - values[last-1])
		warnings = append(warnings, fmt.Sprintf("%q holds both %s and %s, and --cyclic has made them one point: "+
			"if they are neighbours, as December and January are, use --cyclic %s=%s,%s",
			c.Name, from, c.Format(c.Shape.To), c.Name, from, c.Format(next)))
	}
	return warnings
}

// parseShape reads one word of a form's flag.
func parseShape(form dataset.Form, word string, fields []dataset.Field) (j int, shape dataset.Shape, err error) {
	shape.Form = form
	j = predictorNamed(word, fields)
	ends := ""
	if form == dataset.Cyclic && j < 0 {
		j, ends = cutPredictor(word, '=', fields)
	}
	switch {
	case j < 0:
		return j, shape, usage.Errorf("--%s %q names no predictor: check the name, and that it is not left out", form, word)
	case fields[j].Kind == dataset.Category:
		return j, shape, usage.Errorf("--%s needs a numeric predictor, and %q is a category: leave it out",
			form, fields[j].Name)
	case form != dataset.Cyclic:
		return j, shape, nil
	}
	from, to, _ := strings.Cut(ends, ",")
	var fromRead, toRead bool
	shape.From, fromRead = parseValue(strings.TrimSpace(from), fields[j].Kind)
	shape.To, toRead = parseValue(strings.TrimSpace(to), fields[j].Kind)
	if !fromRead || !toRead || shape.From >= shape.To {
		return j, shape, usage.Errorf("--cyclic %q needs a lower and a higher value that are the same point: "+
			"write it as COLUMN=FROM,TO, such as hour=0,24", word)
	}
	return j, shape, nil
}

// checkPredictors checks the other flags that name predictors, against those and their shapes.
func (s *Spec) checkPredictors(fields []dataset.Field) error {
	knots, err := parseKnots(s.Knots, fields)
	if err != nil {
		return err
	}
	pairs, err := parsePairs(s.Interactions, fields)
	if err != nil {
		return err
	}
	for j, field := range fields {
		form := field.Shape.Form
		switch {
		case form == dataset.Linear && knots[j] != nil:
			return usage.Errorf("--linear leaves %q no knots, and --knots gives it some: drop one", field.Name)
		case form != dataset.Free && slices.ContainsFunc(pairs, func(p [2]int) bool { return p[0] == j || p[1] == j }):
			return usage.Errorf("--method %s cannot honour --%s for %q in a product: take it out of --interactions",
				s.Method, form, field.Name)
		}
	}
	return nil
}
