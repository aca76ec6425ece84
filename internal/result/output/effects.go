package output

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"

	"turboband/internal/arrowio"
	"turboband/internal/dataset"
	"turboband/internal/result"
	"turboband/internal/result/csvout"
)

// axisNames are the columns that place a point of a curve, and of a surface.
// The Arrow files keep x as a number, and so have its label as well.
var axisNames = map[string][]struct{ variable, x, label string }{
	bandsArrow:    {{"variable", "x", "label"}},
	surfacesArrow: {{"variable1", "x1", "label1"}, {"variable2", "x2", "label2"}},
}

// label returns the text for a value that is not a plain number, or "".
func label(field *dataset.Field, x float64) string {
	switch {
	case math.IsNaN(x):
		return dataset.MissingLevel
	case field.Kind == dataset.Number:
		return ""
	}
	return field.Format(x)
}

// effectFrame lays effects out one point to a row: three columns for each axis,
// then the columns that they have.
func effectFrame(name string, effects []result.Effect, fields []dataset.Field) (frame []arrowio.FrameColumn) {
	for a, names := range axisNames[name] {
		variable := []string{}
		x := []float64(nil)
		labels := []string{}
		for _, e := range effects {
			field := &fields[e.Variables[a]]
			for _, v := range e.X[a] {
				variable = append(variable, field.Name)
				x = append(x, v)
				labels = append(labels, label(field, v))
			}
		}
		frame = append(frame,
			arrowio.FrameColumn{Name: names.variable, Text: variable},
			arrowio.FrameColumn{Name: names.x, Numbers: x},
			arrowio.FrameColumn{Name: names.label, Text: labels})
	}
	for c, column := range new(result.Effect).Columns() {
		var values []float64
		for i := range effects {
			values = append(values, *effects[i].Columns()[c].Values...)
		}
		if values != nil || c == 0 {
			frame = append(frame, arrowio.FrameColumn{Name: column.Name, Numbers: values})
		}
	}
	return frame
}

const axisColumns = 3

func effectFiles(csvName, arrowName string, effects []result.Effect, fields []dataset.Field) []file {
	frame := effectFrame(arrowName, effects, fields)
	axes := frame[:axisColumns*len(axisNames[arrowName])]
	values := frame[axisColumns*len(axisNames[arrowName]):]
	writeCSV := func(out *os.File) error {
		w := csvout.NewWriter(out)
		for axis := range slices.Chunk(axes, axisColumns) {
			w.Text(axis[0].Name)
			w.Text(axis[1].Name)
		}
		for _, c := range values {
			w.Text(c.Name)
		}
		w.End()
		for row := range axes[0].Text {
			for axis := range slices.Chunk(axes, axisColumns) {
				w.Text(axis[0].Text[row])
				if axis[2].Text[row] != "" {
					w.Text(axis[2].Text[row])
				} else {
					w.Number(axis[1].Numbers[row])
				}
			}
			for _, c := range values {
				w.Number(c.Numbers[row])
			}
			w.End()
		}
		return w.Flush()
	}
	writeArrow := func(out *os.File) error { return arrowio.WriteFrame(out, frame) }
	return []file{{csvName, writeCSV}, {arrowName, writeArrow}}
}

var errShape = errors.New("its columns do not agree with the model")

// readEffects is the inverse of effectFrame.
func readEffects(dir, name string, fields []dataset.Field) (effects []result.Effect, err error) {
	frame, err := arrowio.ReadFrame(filepath.Join(dir, name))
	if err != nil {
		return nil, err
	}
	column := func(name string) (c arrowio.FrameColumn) {
		if i := slices.IndexFunc(frame, func(c arrowio.FrameColumn) bool { return c.Name == name }); i >= 0 {
			c = frame[i]
		}
		return c
	}
	axes := axisNames[name]
	rows := len(column("fit").Numbers)
	variables := make([][]string, len(axes))
	x := make([][]float64, len(axes))
	for a, names := range axes {
		variables[a] = column(names.variable).Text
		x[a] = column(names.x).Numbers
		if len(variables[a]) != rows || len(x[a]) != rows {
			return nil, errShape
		}
	}
	// An effect is a run of rows that name the same variables.
	for end := 0; end < rows; {
		first := end
		for end < rows && !slices.ContainsFunc(variables, func(v []string) bool { return v[end] != v[first] }) {
			end++
		}
		var e result.Effect
		for a := range axes {
			j := slices.IndexFunc(fields, func(f dataset.Field) bool { return f.Name == variables[a][first] })
			if j < 0 || !inLevels(&fields[j], x[a][first:end]) {
				return nil, errShape
			}
			e.Variables = append(e.Variables, j)
			e.X = append(e.X, x[a][first:end])
		}
		for _, c := range e.Columns() {
			if values := column(c.Name).Numbers; values != nil {
				*c.Values = values[first:end]
			}
		}
		effects = append(effects, e)
	}
	return effects, nil
}

// inLevels reports whether every value of a category is one of its levels.
func inLevels(field *dataset.Field, x []float64) bool {
	return field.Kind != dataset.Category ||
		!slices.ContainsFunc(x, func(v float64) bool { return !(v >= 0 && v < float64(len(field.Levels))) })
}
