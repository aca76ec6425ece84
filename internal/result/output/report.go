package output

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"turboband/internal/result"
	"turboband/internal/result/report"
)

// plotPrefix starts the name of each saved plot.
const plotPrefix = "plot-"

var plotFormats = []string{"svg", "png"}

// isPlot reports whether name could be that of a plot in one of the formats.
// A name with a path in it never is.
func isPlot(name string, formats []string) bool {
	stem, format, _ := strings.Cut(name, ".")
	return strings.HasPrefix(stem, plotPrefix) && strings.Trim(stem, "abcdefghijklmnopqrstuvwxyz0123456789_-") == "" &&
		slices.Contains(formats, format)
}

// plotsIn lists the files in dir that saving plots in these formats might replace.
func plotsIn(dir string, formats []string) (names []string) {
	entries, _ := os.ReadDir(dir) // A folder that is not there yet holds none.
	for _, e := range entries {
		if isPlot(strings.ToLower(e.Name()), formats) { // Some file systems ignore case.
			names = append(names, e.Name())
		}
	}
	return names
}

// reportFiles is the page, and each plot in each of the formats.
func reportFiles(r *result.Result, formats []string) []file {
	all := []file{{reportFile, func(out *os.File) error { return report.Page(out, r) }}}
	if len(formats) == 0 {
		return all
	}
	for _, plot := range report.Plots(r) {
		for _, format := range plotFormats {
			if slices.Contains(formats, format) {
				write := func(out *os.File) error { return plot.Write(out, format) }
				all = append(all, file{plotPrefix + plot.Name + "." + format, write})
			}
		}
	}
	return all
}

// Redraw writes the page of the result in dir again, and its plots in each of the
// formats. It returns the paths that it wrote, the page's first.
func Redraw(dir string, formats ...string) (paths []string, err error) {
	r, err := Read(dir)
	if err != nil {
		return nil, err
	}
	unlock, err := lock(dir)
	if err != nil {
		return nil, err
	}
	defer unlock()
	var run result.RunInfo
	err = finishCommit(dir)
	if err == nil {
		err = readJSON(dir, runFile, &run)
	}
	if err != nil || run.Job != r.Run.Job {
		return nil, fmt.Errorf("%s changed while it was being read: try again", dir)
	}
	if err := checkInTheWay(dir, formats); err != nil {
		return nil, err
	}
	drawn := reportFiles(r, formats)
	for _, f := range drawn {
		run.Files = append(run.Files, f.name)
		paths = append(paths, filepath.Join(dir, f.name))
	}
	slices.Sort(run.Files)
	run.Files = slices.Compact(run.Files)
	// A commit removes summary.json, so the files must include a copy of it.
	summary := copiedFile(summaryFile, filepath.Join(dir, summaryFile))
	if err := commit(dir, append(drawn, jsonFile(runFile, run), summary)); err != nil {
		return nil, fmt.Errorf("writing the report to %s: %w", dir, err)
	}
	return paths, nil
}
