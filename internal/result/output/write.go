// Package output writes a result to a folder and reads it back.
package output

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/sync/errgroup"

	"turboband/internal/result"
	"turboband/internal/usage"
)

// The files of a result.
const (
	summaryFile     = "summary.json"
	modelFile       = "model.json"
	estimateFile    = "estimate.json"
	intervalsFile   = "intervals.json"
	runFile         = "run.json"
	bandsCSV        = "bands.csv"
	bandsArrow      = "bands.arrow"
	surfacesCSV     = "surfaces.csv"
	surfacesArrow   = "surfaces.arrow"
	slopesCSV       = "slopes.csv"
	tuningCSV       = "cv.csv"
	leverageCSV     = "leverage.csv"
	residualsArrow  = "residuals.arrow"
	replicatesArrow = "replicates.arrow"
	drawsArrow      = "companions.arrow"
	meansArrow      = "means.arrow"
	reportFile      = "report.html"
)

var allFiles = []string{
	summaryFile, modelFile, estimateFile, intervalsFile, runFile, bandsCSV, bandsArrow, surfacesCSV, surfacesArrow,
	slopesCSV, tuningCSV, leverageCSV, residualsArrow, replicatesArrow, drawsArrow, meansArrow, reportFile,
}

type file struct {
	name  string
	write func(*os.File) error
}

// owned returns the files in dir that its run.json claims for a result.
func owned(dir string) []string {
	var run result.RunInfo
	err := readJSON(dir, runFile, &run)
	if err != nil || run.DataHash == "" {
		return nil
	}
	foreign := func(name string) bool { return !slices.Contains(allFiles, name) && !isPlot(name, plotFormats) }
	return slices.DeleteFunc(run.Files, foreign)
}

// Check reports, before any work is done, what would stop Write: a folder that
// cannot be made, or a file in the way that is not part of an earlier result.
func Check(dir string, plots ...string) error {
	if dir == "" {
		return usage.Errorf("--out is empty: name a folder")
	}
	existing := dir
	for {
		_, err := os.Stat(existing)
		if err == nil || filepath.Dir(existing) == existing {
			break
		}
		existing = filepath.Dir(existing)
	}
	if info, err := os.Stat(existing); err == nil && !info.IsDir() {
		return usage.Errorf("cannot make the folder %s, as %s is a file: choose another --out", dir, existing)
	}
	probe, err := os.MkdirTemp(existing, ".turboband-probe")
	if err != nil {
		return usage.Errorf("cannot write in %s (%w): choose another --out", existing, errors.Unwrap(err))
	}
	return errors.Join(os.Remove(probe), checkInTheWay(dir, plots))
}

func checkInTheWay(dir string, plots []string) error {
	ours := slices.Concat(owned(dir), owned(filepath.Join(dir, committedDir)))
	for _, name := range slices.Concat(allFiles, plotsIn(dir, plots)) {
		path := filepath.Join(dir, name)
		if info, err := os.Lstat(path); err == nil && (info.IsDir() || !slices.Contains(ours, name)) {
			return usage.Errorf("%s is in the way, and is not part of an earlier result: move it, or use another folder", path)
		}
	}
	return nil
}

// Write puts r in dir, in place of any earlier result, and leaves other files
// alone. After a failure or a crash the folder holds one result or the other, whole.
// plots are the formats, "svg" or "png", in which to save the report's plots too.
func Write(dir string, r *result.Result, plots ...string) (err error) {
	if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
		defer func() { _ = os.Remove(dir) }() // succeeds only if a failure left it empty
	}
	defer func() {
		if err != nil && !usage.Is(err) {
			err = fmt.Errorf("writing the results to %s: %w", dir, err)
		}
	}()
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	unlock, err := lock(dir)
	if err != nil {
		return err
	}
	defer unlock()
	if err := finishCommit(dir); err != nil {
		return err
	}
	if err := checkInTheWay(dir, plots); err != nil {
		return err
	}
	return commit(dir, files(r, plots))
}

func files(r *result.Result, plots []string) []file {
	all := []file{jsonFile(summaryFile, r.Summary), jsonFile(modelFile, r.Model), residualsFile(r)}
	all = append(all, effectFiles(bandsCSV, bandsArrow, r.Bands, r.Model.Fields)...)
	if len(r.Surfaces) > 0 || r.Summary.Degree > 1 {
		all = append(all, effectFiles(surfacesCSV, surfacesArrow, r.Surfaces, r.Model.Fields)...)
	}
	if r.Slopes != nil {
		all = append(all, slopesFile(r))
	}
	if r.Tuning != nil {
		all = append(all, tuningFile(r.Tuning))
	}
	if r.Leverage != nil {
		all = append(all, leverageFile(r.Leverage))
	}
	if r.Estimate != nil {
		all = append(all, estimateFiles(r)...)
	}
	if r.Intervals != nil {
		all = append(all, jsonFile(intervalsFile, r.Intervals))
	}
	if r.Replicates != "" {
		all = append(all, copiedFile(replicatesArrow, r.Replicates))
	}
	all = append(all, reportFiles(r, plots)...)
	run := r.Run
	run.Files = []string{runFile}
	for _, f := range all {
		run.Files = append(run.Files, f.name)
	}
	slices.Sort(run.Files)
	return append(all, jsonFile(runFile, run))
}

// writeAll writes the files at once, so that their waits for the disk overlap.
func writeAll(dir string, files []file) error {
	var group errgroup.Group
	group.SetLimit(len(allFiles)) // There may be thousands of plots.
	for _, f := range files {
		group.Go(func() error {
			out, err := os.Create(filepath.Join(dir, f.name))
			if err != nil {
				return err
			}
			return errors.Join(f.write(out), out.Sync(), out.Close())
		})
	}
	return group.Wait()
}

func jsonFile[T any](name string, value T) file {
	return file{name, func(out *os.File) error {
		encoder := json.NewEncoder(out)
		encoder.SetIndent("", "  ")
		return encoder.Encode(value)
	}}
}

func copiedFile(name, source string) file {
	return file{name, func(out *os.File) error {
		in, err := os.Open(source)
		if err != nil {
			return err
		}
		_, err = io.Copy(out, in)
		return errors.Join(err, in.Close())
	}}
}
