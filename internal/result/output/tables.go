package output

import (
	"bytes"
	"encoding/csv"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"turboband/internal/aggregate"
	"turboband/internal/arrowio"
	"turboband/internal/dataset"
	"turboband/internal/result"
	"turboband/internal/result/csvout"
)

var tuningHeader = []string{"penalty", "min_span", "error", "se", "chosen"}

// tuningFile has last columns for the roughness and the size, if those were tuned.
func tuningFile(table []aggregate.Candidate) file {
	rough := slices.ContainsFunc(table, func(c aggregate.Candidate) bool { return c.Roughness != table[0].Roughness })
	return file{tuningCSV, func(out *os.File) error {
		w := csvout.NewWriter(out)
		for _, name := range tuningHeader {
			w.Text(name)
		}
		if rough {
			w.Text("roughness")
		}
		if table[0].Size > 0 {
			w.Text("size")
		}
		w.End()
		for _, c := range table {
			for _, v := range []float64{c.Penalty, float64(c.MinSpan), c.Error.Value, c.Error.SE} {
				w.Number(v)
			}
			w.Text(strconv.FormatBool(c.Chosen))
			if rough {
				w.Number(c.Roughness)
			}
			if c.Size > 0 {
				w.Number(float64(c.Size))
			}
			w.End()
		}
		return w.Flush()
	}}
}

func readTuning(dir string) (table []aggregate.Candidate, err error) {
	err = readCSV(filepath.Join(dir, tuningCSV), len(tuningHeader), func(header, cells []string) error {
		var c aggregate.Candidate
		errs := make([]error, len(tuningHeader)+2)
		c.Penalty, errs[0] = strconv.ParseFloat(cells[0], 64)
		c.MinSpan, errs[1] = strconv.Atoi(cells[1])
		c.Error.Value, errs[2] = strconv.ParseFloat(cells[2], 64)
		c.Error.SE, errs[3] = strconv.ParseFloat(cells[3], 64)
		c.Chosen, errs[4] = strconv.ParseBool(cells[4])
		if k := slices.Index(header, "roughness"); k >= 0 {
			c.Roughness, errs[5] = strconv.ParseFloat(cells[k], 64)
		}
		if k := slices.Index(header, "size"); k >= 0 {
			c.Size, errs[6] = strconv.Atoi(cells[k])
		}
		table = append(table, c)
		return errors.Join(errs...)
	})
	return table, err
}

func leverageFile(leverage []float64) file {
	return file{leverageCSV, func(out *os.File) error {
		w := csvout.NewWriter(out)
		w.Row("row", "leverage")
		for i, h := range leverage {
			w.Number(float64(i + 1))
			w.Number(h)
			w.End()
		}
		return w.Flush()
	}}
}

func readLeverage(dir string) (leverage []float64, err error) {
	err = readCSV(filepath.Join(dir, leverageCSV), 2, func(_, cells []string) error {
		h, err := strconv.ParseFloat(cells[1], 64)
		leverage = append(leverage, h)
		return err
	})
	return leverage, err
}

// readCSV calls each for every row under the header.
func readCSV(path string, columns int, each func(header, cells []string) error) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	r := csv.NewReader(bytes.NewReader(text))
	rows, err := r.ReadAll()
	if len(rows) > 0 && len(rows[0]) < columns {
		return errShape
	}
	for i := 1; i < len(rows) && err == nil; i++ {
		err = each(rows[0], rows[i])
	}
	return err
}

// residualsFile names the predictors' columns x0, x1 and so on, in the model's
// order, so that none can clash with the first two.
func residualsFile(r *result.Result) file {
	frame := []arrowio.FrameColumn{
		{Name: "row", Numbers: r.Residuals.Row},
		{Name: "residual", Numbers: r.Residuals.Residual},
	}
	for j, x := range r.Residuals.X {
		frame = append(frame, arrowio.FrameColumn{Name: "x" + strconv.Itoa(j), Numbers: x})
	}
	return file{residualsArrow, func(out *os.File) error { return arrowio.WriteFrame(out, frame) }}
}

func readResiduals(dir string, fields []dataset.Field) (r aggregate.Residuals, err error) {
	frame, err := arrowio.ReadFrame(filepath.Join(dir, residualsArrow))
	if err != nil {
		return r, err
	}
	if len(frame) != 2+len(fields) {
		return r, errShape
	}
	r.Row = frame[0].Numbers
	r.Residual = frame[1].Numbers
	for j, c := range frame[2:] {
		if len(c.Numbers) != len(r.Residual) || !inLevels(&fields[j], c.Numbers) {
			return r, errShape
		}
		r.X = append(r.X, c.Numbers)
	}
	return r, nil
}
