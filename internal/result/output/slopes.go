package output

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strconv"

	"turboband/internal/dataset"
	"turboband/internal/estimate"
	"turboband/internal/result"
	"turboband/internal/result/csvout"
)

var answerHeader = []string{"variable", "x", "estimate", "lower", "upper"}

// writeAnswer writes a row for each of a predictor's points x.
func writeAnswer(w *csvout.Writer, field *dataset.Field, x []float64, a estimate.Answer) {
	for k, at := range x {
		w.Text(field.Name)
		if text := label(field, at); text != "" {
			w.Text(text)
		} else {
			w.Number(at)
		}
		for _, column := range [][]float64{a.Estimate, a.Lower, a.Upper} {
			if column != nil {
				w.Number(column[k])
			} else {
				w.Text("")
			}
		}
		w.End()
	}
}

func slopesFile(r *result.Result) file {
	return file{slopesCSV, func(out *os.File) error {
		w := csvout.NewWriter(out)
		w.Row(answerHeader...)
		for j, slopes := range r.Slopes {
			writeAnswer(w, &r.Model.Fields[j], r.Bands[j].X[0][:len(slopes.Estimate)], slopes)
		}
		return w.Flush()
	}}
}

// readSlopes needs r's model and bands, whose points the file's rows follow.
func readSlopes(dir string, r *result.Result) ([]estimate.Answer, error) {
	var columns [3][]float64
	err := readCSV(filepath.Join(dir, slopesCSV), len(answerHeader), func(_, cells []string) (failed error) {
		for c := range columns {
			v, err := strconv.ParseFloat(cells[2+c], 64)
			if cells[2+c] != "" { // which is a slope too steep for a number
				failed = errors.Join(failed, err)
			}
			columns[c] = append(columns[c], v)
		}
		return failed
	})
	if err != nil {
		return nil, err
	}
	slopes := make([]estimate.Answer, len(r.Bands))
	first := 0
	for j := range slopes {
		end := first + len(estimate.SlopePoints(&r.Model.Fields[j], r.Bands[j].X[0]))
		if end > len(columns[0]) {
			return nil, errShape
		}
		if end > first {
			slopes[j].Estimate = columns[0][first:end]
			slopes[j].Lower = columns[1][first:end]
			slopes[j].Upper = columns[2][first:end]
		}
		first = end
	}
	return slopes, nil
}

// WriteSlice writes the curves of a slice of r as CSV.
func WriteSlice(out io.Writer, r *result.Result, s *result.Slice) error {
	w := csvout.NewWriter(out)
	w.Row(answerHeader...)
	for j, curve := range s.Curves {
		writeAnswer(w, &r.Model.Fields[j], r.Bands[j].X[0][:len(curve.Estimate)], curve)
	}
	return w.Flush()
}
