package result

import (
	"encoding/json"
	"errors"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/estimate"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/model/support"
)

// Model is model.json: all that a point prediction needs.
type Model struct {
	Method  string
	Target  dataset.Field
	Offset  dataset.Offset
	Fields  []dataset.Field
	Fit     model.Model
	Support support.Region
}

// Columns returns what a row to predict must have: the predictors, and then the offset's columns.
func (m *Model) Columns() []dataset.Field { return slices.Concat(m.Fields, m.Offset.Fields()) }

type modelFile struct {
	Format    int             `json:"format"`
	Method    string          `json:"method"`
	Link      string          `json:"link"`
	Target    dataset.Field   `json:"target"`
	Variables []dataset.Field `json:"variables"`
	dataset.Offset
	Function
	Support support.Region `json:"support"`
}

// MarshalJSON implements json.Marshaler.
func (m Model) MarshalJSON() ([]byte, error) {
	return json.Marshal(modelFile{
		Format: Format, Method: m.Method, Link: m.Fit.Link.String(), Target: m.Target, Variables: m.Fields,
		Offset: m.Offset, Function: Describe(&m.Fit, m.Fields), Support: m.Support,
	})
}

// UnmarshalJSON implements json.Unmarshaler, and checks what it reads.
func (m *Model) UnmarshalJSON(text []byte) error {
	var file modelFile
	if err := json.Unmarshal(text, &file); err != nil {
		return err
	}
	if len(file.Variables) == 0 || !file.Support.Sound(len(file.Variables)) {
		return errors.New("its variables or support are missing or do not agree")
	}
	link, err := family.ParseLink(file.Link)
	if err != nil {
		return err
	}
	fit, err := file.Model(file.Variables)
	fit.Link = link
	*m = Model{file.Method, file.Target, file.Offset, file.Variables, fit, file.Support}
	return err
}

// Intervals is intervals.json: what the intervals of predictions need, beside the estimate's draws.
type Intervals struct {
	Format int `json:"format"`
	estimate.Calibration
	// Exponent and CurveBias are 0, and Linear is 1, but in a folder of algorithm 1.
	Exponent  float64 `json:"exponent"`
	CurveBias float64 `json:"curve_bias"`
	// Unstretched says that some rows are outlying. The fit may owe much to those, so an interval need not hold it.
	Unstretched bool    `json:"unstretched,omitempty"`
	Linear      float64 `json:"linear"`
	// Typical is the root of the summed squares of the effects' mean standard errors.
	Typical float64 `json:"typical"`
	// Blend is nil in a folder of algorithm 1, which has no estimate.
	Blend *Blend `json:"blend,omitempty"`
	// Draws is the number in companions.arrow, or 0 if the replicates stand for them.
	Draws int `json:"companions"`
	// PrecisionWeighted says that the estimate's rows were weighted by the noise's precision.
	PrecisionWeighted bool `json:"precision_weighted"`
	// Noise is nil for a binary response.
	Noise *Noise `json:"noise,omitempty"`
}

// Tabulated reports whether the draws are on nodes, as they are from algorithm 3 on.
func (i *Intervals) Tabulated() bool { return i.DF > 0 }

// Blend is the weights of the estimate's parts.
type Blend struct {
	Smooth    float64 `json:"partner"`
	Replicate float64 `json:"replicate"`
	Refit     float64 `json:"refit"`
}

// Noise is an estimate.Noise whose size has its predictors named.
type Noise struct {
	estimate.Noise
	Scale Function `json:"scale"`
}

// Function is a model.Model with its predictors and levels named.
type Function struct {
	Intercept float64 `json:"intercept"`
	Terms     []Term  `json:"terms"`
	Curves    []Curve `json:"curves,omitempty"`
}

// Term is a coefficient times a product of factors.
type Term struct {
	Coef    float64  `json:"coef"`
	Factors []Factor `json:"factors"`
}

// Factor is a hinge, a subset of levels, or the indicator of a missing cell.
type Factor struct {
	Variable string   `json:"variable"`
	Knot     *float64 `json:"knot,omitempty"`
	Sign     int8     `json:"sign,omitempty"`
	// The side knots of the cubic basis.
	LowerKnot *float64 `json:"lower_knot,omitempty"`
	UpperKnot *float64 `json:"upper_knot,omitempty"`
	Levels    []string `json:"levels,omitempty"`
	Missing   bool     `json:"missing,omitempty"`
}

// Curve is a model.Curve with its predictor named.
type Curve struct {
	Variable string    `json:"variable"`
	X        []float64 `json:"x"`
	Y        []float64 `json:"y"`
	Slope    []float64 `json:"slope,omitempty"`
}

// Describe names the parts of m.
func Describe(m *model.Model, fields []dataset.Field) Function {
	fn := Function{Intercept: m.Intercept, Terms: make([]Term, len(m.Terms))}
	for k, t := range m.Terms {
		fn.Terms[k].Coef = t.Coef
		for _, f := range t.Factors {
			field := &fields[f.Variable]
			named := Factor{Variable: field.Name, Missing: f.Kind == model.Missing}
			if f.Kind == model.Hinge {
				named.Knot = &f.Knot
				named.Sign = f.Sign
			}
			if f.Rounded() {
				named.LowerKnot = &f.Lower
				named.UpperKnot = &f.Upper
			}
			for _, level := range f.Levels {
				named.Levels = append(named.Levels, field.Levels[level])
			}
			fn.Terms[k].Factors = append(fn.Terms[k].Factors, named)
		}
	}
	for _, c := range m.Curves {
		fn.Curves = append(fn.Curves, Curve{fields[c.Variable].Name, c.X, c.Y, c.Slope})
	}
	return fn
}

// Model is the inverse of Describe, but for the means. It checks the result.
func (fn *Function) Model(fields []dataset.Field) (model.Model, error) {
	index := func(name string) int {
		return slices.IndexFunc(fields, func(f dataset.Field) bool { return f.Name == name })
	}
	m := model.Model{Intercept: fn.Intercept}
	for _, t := range fn.Terms {
		term := model.Term{Coef: t.Coef}
		for _, named := range t.Factors {
			f := model.Factor{Variable: index(named.Variable), Kind: model.Subset}
			switch {
			case named.Knot != nil:
				f.Kind = model.Hinge
				f.Knot = *named.Knot
				f.Sign = named.Sign
				if named.LowerKnot != nil && named.UpperKnot != nil {
					f.Lower = *named.LowerKnot
					f.Upper = *named.UpperKnot
				}
			case named.Missing:
				f.Kind = model.Missing
			case f.Variable >= 0:
				for _, label := range named.Levels {
					f.Levels = append(f.Levels, int32(slices.Index(fields[f.Variable].Levels, label)))
				}
				slices.Sort(f.Levels)
			}
			term.Factors = append(term.Factors, f)
		}
		m.Terms = append(m.Terms, term)
	}
	for _, c := range fn.Curves {
		m.Curves = append(m.Curves, model.Curve{Variable: index(c.Variable), X: c.X, Y: c.Y, Slope: c.Slope})
	}
	return m, m.Check(fields)
}
