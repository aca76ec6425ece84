package main

import (
	"bytes"
	"cmp"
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

// scoreMgcv scores mgcv's pointwise bands on a source's first samples, at the
// points of our own bands. R's answers are kept in cache, under a hash of the question.
func scoreMgcv(s source, samples int, cache string) (t tally, err error) {
	var question []byte
	drawn := make([]sample, samples)
	grids := make([]*model.Grid, samples)
	points := min(s.size(), model.CurvePoints)
	for i := range drawn {
		drawn[i] = s.draw(i, s.size())
		d := model.NewData(drawn[i].set, 1)
		grids[i], _ = model.NewGrid(d, &model.Model{})
		columns := slices.Concat(d.X, [][]float64{d.Y})
		for _, panel := range grids[i].Panels {
			x := panel.Axes[0].X
			columns = append(columns, x, slices.Repeat(x[:1], points-len(x)))
		}
		question, err = encoding.Append(question, encoding.LittleEndian, slices.Concat(columns...))
		if err != nil {
			return t, err
		}
	}
	predictors := len(drawn[0].set.Predictors)
	family := cmp.Or(drawn[0].peer, drawn[0].family.Name)
	answer, err := askR(cache, question, family, samples, s.size(), predictors, points)
	if err != nil {
		return t, err
	}
	z := portable.NormalQuantile((1 + level) / 2)
	in := bytes.NewReader(answer)
	for i, grid := range grids {
		values := make([]float64, 2*predictors*points)
		if err := encoding.Read(in, encoding.LittleEndian, values); err != nil {
			return t, fmt.Errorf("reading mgcv's curves for %s: %w", s, err)
		}
		for j, f := range drawn[i].curves {
			x := grid.Panels[j].Axes[0].X
			var band interval
			for k := range x {
				fit := values[j*points+k]
				se := values[(predictors+j)*points+k]
				band.lower = append(band.lower, fit-z*se)
				band.upper = append(band.upper, fit+z*se)
			}
			t.add(centred(f, drawn[i].set.Predictors[j].Values, x), band)
		}
	}
	return t, nil
}

func askR(cache string, question []byte, family string, sizes ...int) ([]byte, error) {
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
	args := []string{filepath.Join(dir, "mgcv.R"), filepath.Join(dir, "in"), filepath.Join(dir, "out"), family}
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
