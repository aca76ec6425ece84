package main

import (
	"bytes"
	"crypto/sha256"
	_ "embed"
	encoding "encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"

	"turboband/internal/model"
	"turboband/internal/numeric/portable"
)

//go:embed mgcv.R
var mgcvScript []byte

// scoreMgcv scores mgcv's pointwise bands on a setting's first samples, at the
// points of our own bands. R's answers are kept in cache, under a hash of the question.
func scoreMgcv(s setting, samples int, cache string) (t tally, err error) {
	var question []byte
	drawn := make([]sample, samples)
	grids := make([]*model.Grid, samples)
	points := min(s.rows, model.CurvePoints)
	for i := range drawn {
		drawn[i] = s.draw(i, s.rows)
		d := model.NewData(drawn[i].set, 1)
		grids[i], _ = model.NewGrid(d, &model.Model{})
		columns := slices.Concat(d.X, [][]float64{d.Y})
		for _, panel := range grids[i].Panels {
			columns = append(columns, panel.Axes[0].X)
		}
		for _, column := range columns {
			question, err = encoding.Append(question, encoding.LittleEndian, column)
			if err != nil {
				return t, err
			}
		}
	}
	answer, err := askR(cache, question, samples, s.rows, s.truth.predictors, points)
	if err != nil {
		return t, err
	}
	z := portable.NormalQuantile((1 + level) / 2)
	in := bytes.NewReader(answer)
	for i, grid := range grids {
		values := make([]float64, 2*grid.Size)
		if err := encoding.Read(in, encoding.LittleEndian, values); err != nil {
			return t, fmt.Errorf("reading mgcv's curves for %s: %w", s, err)
		}
		lower := values[:grid.Size]
		upper := values[grid.Size:]
		for k, se := range upper {
			lower[k], upper[k] = lower[k]-z*se, lower[k]+z*se
		}
		for j, f := range s.truth.scored() {
			panel := &grid.Panels[j]
			t.add(centred(f, drawn[i].set.Predictors[j].Values, panel.Axes[0].X), interval{panel.Of(lower), panel.Of(upper)})
		}
	}
	return t, nil
}

func askR(cache string, question []byte, sizes ...int) ([]byte, error) {
	path := filepath.Join(cache, fmt.Sprintf("%x", sha256.Sum256(append(question, mgcvScript...))))
	if answer, err := os.ReadFile(path); !errors.Is(err, fs.ErrNotExist) {
		return answer, err
	}
	if err := os.MkdirAll(cache, 0o755); err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp(cache, "")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	args := []string{filepath.Join(dir, "mgcv.R"), filepath.Join(dir, "in"), filepath.Join(dir, "out")}
	if err := errors.Join(os.WriteFile(args[0], mgcvScript, 0o644), os.WriteFile(args[1], question, 0o644)); err != nil {
		return nil, err
	}
	for _, size := range sizes {
		args = append(args, strconv.Itoa(size))
	}
	if out, err := exec.Command("Rscript", args...).CombinedOutput(); err != nil {
		return nil, fmt.Errorf("mgcv failed (install R and mgcv, or pass -mgcv=false): %w\n%s", err, out)
	}
	if err := os.Rename(args[2], path); err != nil {
		return nil, err
	}
	return os.ReadFile(path)
}
