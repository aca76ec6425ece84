package output

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"turboband/internal/aggregate"
	"turboband/internal/arrowio"
	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/result"
	"turboband/internal/usage"
)

// Read returns the result that Write put in dir.
func Read(dir string) (*result.Result, error) {
	r := &result.Result{}
	err := reading(dir, func(read step) {
		has := func(name string) bool { return slices.Contains(r.Run.Files, name) }
		read(modelFile, true, func() error { return readJSON(dir, modelFile, &r.Model) })
		read(runFile, true, func() error { return readJSON(dir, runFile, &r.Run) })
		read(summaryFile, true, func() error {
			if err := readJSON(dir, summaryFile, &r.Summary); err != nil {
				return err
			}
			if len(r.Summary.Variables) != len(r.Model.Fields) {
				return errShape
			}
			return r.Summary.Check()
		})
		read(intervalsFile, has(intervalsFile), func() error { return readJSON(dir, intervalsFile, &r.Intervals) })
		saved := result.Saved{Model: r.Model, Intervals: r.Intervals}
		readEstimate(dir, read, has, &saved)
		r.Estimate = saved.Estimate
		r.Bagged = saved.Bagged
		read(bandsArrow, true, func() (err error) {
			r.Bands, err = readEffects(dir, bandsArrow, r.Model.Fields)
			if err == nil && len(r.Bands) != len(r.Model.Fields) {
				return errShape
			}
			return err
		})
		read(surfacesArrow, has(surfacesArrow), func() (err error) {
			r.Surfaces, err = readEffects(dir, surfacesArrow, r.Model.Fields)
			return err
		})
		read(slopesCSV, has(slopesCSV), func() (err error) {
			r.Slopes, err = readSlopes(dir, r)
			return err
		})
		read(residualsArrow, true, func() (err error) {
			r.Residuals, err = readResiduals(dir, r.Model.Fields)
			return err
		})
		read(tuningCSV, has(tuningCSV), func() (err error) {
			r.Tuning, err = readTuning(dir)
			return err
		})
		read(leverageCSV, has(leverageCSV), func() (err error) {
			r.Leverage, err = readLeverage(dir)
			return err
		})
		if has(replicatesArrow) {
			r.Replicates = filepath.Join(dir, replicatesArrow)
		}
	})
	if err != nil {
		return nil, err
	}
	return r, nil
}

// ReadSaved reads the fit and the estimate, which are enough for point predictions,
// and if intervals are wanted, what the bootstrap left beside it.
func ReadSaved(dir string, intervals bool) (*result.Saved, error) {
	s := &result.Saved{}
	err := reading(dir, func(read step) {
		read(modelFile, true, func() error { return readJSON(dir, modelFile, &s.Model) })
		read(runFile, exists(dir, runFile), func() error {
			var run result.RunInfo
			err := readJSON(dir, runFile, &run)
			s.Reading = run.Reading
			return err
		})
		read(intervalsFile, intervals && exists(dir, intervalsFile), func() error {
			return readJSON(dir, intervalsFile, &s.Intervals)
		})
		released := s.Intervals != nil && !s.Intervals.Tabulated()
		if released && !exists(dir, replicatesArrow) {
			s.Intervals, released = nil, false
		}
		read(replicatesArrow, released, func() (err error) {
			s.Released.Replicates, err = readModels(dir, replicatesArrow, s.Model.Fields)
			return err
		})
		readEstimate(dir, read, func(name string) bool { return holds(dir, name) }, s)
	})
	if err != nil {
		return nil, err
	}
	return s, nil
}

// holds reports whether dir's result has a file. Beside a result
// that lists its files and does not claim it, one is the user's own.
func holds(dir, name string) bool {
	files := owned(dir)
	return exists(dir, name) && (files == nil || slices.Contains(files, name))
}

func readModels(dir, name string, fields []dataset.Field) ([]model.Model, error) {
	models, err := arrowio.ReadModels(filepath.Join(dir, name), aggregate.Kept)
	for i := 0; i < len(models) && err == nil; i++ {
		err = models[i].Check(fields)
	}
	if err == nil && len(models) == 0 {
		return nil, errors.New("it holds no model")
	}
	return models, err
}

func exists(dir, name string) bool {
	_, err := os.Stat(filepath.Join(dir, name))
	return err == nil
}

// step reads one file if it is wanted and no earlier one has failed.
type step func(name string, wanted bool, read func() error)

// reading runs body on a folder that no writer is changing, and returns its first failure.
func reading(dir string, body func(step)) (err error) {
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return usage.Errorf("%s is not a folder: give the one that `coordinator run --out` wrote", dir)
	}
	// A folder that cannot be locked is read-only, and so has no writer either.
	unlock, lockErr := lock(dir)
	if lockErr == nil {
		defer unlock()
	}
	if err := finishCommit(dir); err != nil {
		return err
	}
	body(func(name string, wanted bool, read func() error) {
		if err != nil || !wanted {
			return
		}
		err = read()
		switch {
		case errors.Is(err, fs.ErrNotExist):
			err = usage.Errorf("%s has no %s: give a folder that `coordinator run --out` wrote", dir, name)
		case errors.Is(err, errNewer):
			err = usage.Errorf("cannot read %s: %w", filepath.Join(dir, name), err)
		case err != nil:
			err = usage.Errorf("cannot read %s (%w): restore the file, or run the job again", filepath.Join(dir, name), err)
		}
	})
	return err
}

var errNewer = errors.New("upgrade turboband")

func readJSON[T any](dir, name string, value *T) error {
	text, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		return err
	}
	var version struct{ Format int }
	if err := json.Unmarshal(text, &version); err != nil {
		return err
	}
	switch {
	case version.Format > result.Format:
		return fmt.Errorf("it has format %d, and this release reads up to %d: %w", version.Format, result.Format, errNewer)
	case version.Format < 1:
		return errors.New("it has no format number")
	}
	return json.Unmarshal(text, value)
}
