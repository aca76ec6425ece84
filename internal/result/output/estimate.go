package output

import (
	"fmt"
	"os"
	"slices"

	"turboband/internal/arrowio"
	"turboband/internal/dataset"
	"turboband/internal/estimate"
	"turboband/internal/model"
	"turboband/internal/result"
)

// estimateFiles returns the estimate for any program, its mean row with the bagged model, and its draws.
func estimateFiles(r *result.Result) []file {
	e := r.Estimate
	draws := make([]model.Model, len(e.Draws))
	for b := range draws {
		draws[b] = e.Model(&e.Draws[b])
	}
	means := []model.Model{e.Model(&e.Mean), *r.Bagged}
	return []file{
		jsonFile(estimateFile, r.EstimateModel()),
		{meansArrow, func(out *os.File) error { return arrowio.WriteModels(out, means) }},
		{drawsArrow, func(out *os.File) error { return arrowio.WriteModels(out, draws) }},
	}
}

// readEstimate completes s, given its Model and any Intervals. has says which files the result has.
func readEstimate(dir string, read step, has func(name string) bool, s *result.Saved) {
	if has(meansArrow) || s.Intervals != nil && s.Intervals.Tabulated() {
		readTabulated(dir, read, s)
	} else {
		readPlain(dir, read, has, s)
	}
}

// readTabulated reads an estimate that is on nodes, with its draws if s has Intervals.
func readTabulated(dir string, read step, s *result.Saved) {
	fields := s.Model.Fields
	var means []model.Model
	read(meansArrow, true, func() (err error) {
		means, err = readModels(dir, meansArrow, fields)
		if err != nil {
			return err
		} else if len(means) != 2 || means[0].Link != s.Model.Fit.Link {
			return errShape
		}
		s.Bagged = &means[1]
		s.Estimate, err = estimate.FromModels(fields, means[0], nil, estimate.Calibration{})
		return err
	})
	read(drawsArrow, s.Intervals != nil, func() error {
		draws, err := readModels(dir, drawsArrow, fields)
		if err != nil {
			return err
		} else if len(draws) != s.Intervals.Draws {
			return fmt.Errorf("it has %d draws, and %s says %d", len(draws), intervalsFile, s.Intervals.Draws)
		}
		s.Estimate, err = estimate.FromModels(fields, means[0], draws, s.Intervals.Calibration)
		return err
	})
}

// readPlain reads the estimate of a folder that is of an earlier release, or has been cut down to its JSON files.
func readPlain(dir string, read step, has func(name string) bool, s *result.Saved) {
	fields := s.Model.Fields
	var calibration estimate.Calibration
	if s.Intervals != nil {
		calibration = s.Intervals.Calibration
		read(drawsArrow, s.Intervals.Draws > 0, func() (err error) {
			s.Released.Draws, err = readModels(dir, drawsArrow, fields)
			return err
		})
	}
	draws := s.Released.Draws
	s.Released.Averaged = !has(estimateFile) && len(draws) > 0 && s.Intervals.Blend != nil
	if s.Released.Averaged {
		s.Estimate = estimate.OfModels(model.Mean(draws), draws, calibration)
	}
	read(estimateFile, has(estimateFile), func() error {
		var plain result.Model
		if err := readJSON(dir, estimateFile, &plain); err != nil {
			return err
		}
		same := func(a, b dataset.Field) bool { return a.Name == b.Name && slices.Equal(a.Levels, b.Levels) }
		if !slices.EqualFunc(plain.Fields, fields, same) || plain.Fit.Link != s.Model.Fit.Link {
			return errShape
		}
		s.Estimate = estimate.OfModels(plain.Fit, draws, calibration)
		return nil
	})
}
