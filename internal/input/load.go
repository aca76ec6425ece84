// Package input reads the files that users bring: into a dataset.Set to fit, or
// row by row to predict.
//
// A first pass parses every cell in use and profiles each column. The profiles
// settle what a column holds and how it is written, and only the columns that
// turn out to be labels, or to be written in another way, are read again. A
// clean numeric file is read once.
package input

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"turboband/internal/dataset"
)

// loader holds the state of one Load.
type loader struct {
	*reader
	selection   Selection
	predictors  []*predictor // in the file's order
	target      *column
	group       *column      // or nil
	exposure    *column      // or nil
	offset      *column      // or nil
	strata      *column      // nil if there are none, or they are the target's values
	categorical map[int]bool // the file's columns that --categorical names
	frequencies []float64    // of the Set's rows, or nil if the file has no counts
	tabulated   bool         // the Set's Tabulated
	sources     []int32      // the Set's Trials
	notes       dataset.Notes
	incomplete  []bool // marks the reader's rows that were dropped; it is set at least if rows are weighed
	dropped     string // what was said about dropped rows
}

// Load reads the file at path, or standard input for "-", into a Set. The same
// data gives the same Set and warnings in any format. An error that the user
// can put right satisfies usage.Is.
func Load(
	ctx context.Context, path string, format Format, selection Selection,
) (_ *dataset.Set, _ dataset.Notes, err error) {
	if err := selection.Check(); err != nil {
		return nil, dataset.Notes{}, err
	}
	src, err := openSource(ctx, path, format, []string{selection.Target}, false)
	if err != nil {
		return nil, dataset.Notes{}, err
	}
	defer func() { err = errors.Join(err, src.Close()) }()
	l := &loader{reader: newReader(ctx, src), selection: selection}
	for _, step := range []func() error{l.read, l.infer, l.dropMissing, l.finish, l.countObservations} {
		if err := step(); err != nil {
			return nil, dataset.Notes{}, err
		}
	}
	if err := l.warnOfCounts(); err != nil {
		return nil, dataset.Notes{}, err
	}
	set := l.set()
	if err := l.stratify(set); err != nil {
		return nil, dataset.Notes{}, err
	}
	l.notes.Assumed = src.allAssumed()
	if err := l.addOffsets(set); err != nil {
		return nil, dataset.Notes{}, err
	}
	return set, l.notes, nil
}

func (l *loader) warn(format string, args ...any) {
	l.notes.Warnings = append(l.notes.Warnings, fmt.Sprintf(format, args...))
}

// read makes the first pass.
func (l *loader) read() error {
	if len(l.columns) == 0 {
		where := ""
		if l.format.SkipLines > 0 {
			where = fmt.Sprintf(" below --skip-lines %d", l.format.SkipLines)
		}
		return l.errorf("it is empty%s: it has 0 usable rows, and at least %d are needed", where, dataset.MinRows)
	}
	if err := l.plan(); err != nil {
		return err
	}
	if err := l.survey(l.inUse(), true); err != nil {
		return err
	}
	if !l.enoughToInfer() {
		if err := l.dropMissing(); err != nil {
			return err
		}
		return l.checkRows(len(l.target.Values))
	}
	return nil
}

// finish gives each column its final values, now that the rows are known.
func (l *loader) finish() error {
	if err := l.checkRows(int(min(l.standsFor(), dataset.MaxRows))); err != nil {
		return err
	}
	l.predictors = slices.DeleteFunc(l.predictors, func(p *predictor) bool {
		empty := !slices.ContainsFunc(p.Values, func(v float64) bool { return !math.IsNaN(v) })
		if empty {
			l.warn("column %s is empty in the rows that are used, and is left out", quote(p.Name))
		}
		return empty
	})
	if len(l.predictors) == 0 {
		problem := fmt.Sprintf("it has %d usable rows but no predictor: a column beside the target is needed",
			len(l.target.Values))
		reasons := append([]string{problem}, l.notes.Warnings...)
		return l.errorf("%s", strings.Join(reasons, "; "))
	}
	l.recordReading()
	for _, p := range l.predictors {
		if err := l.finishPredictor(p); err != nil {
			return err
		}
	}
	if l.group != nil {
		l.group.finishLabels()
	}
	if l.target.holdsValues() {
		if err := l.finishValues(l.target); err != nil {
			return err
		}
		return l.checkRange()
	}
	l.target.finishLabels()
	return l.finishBinary()
}

// checkRange refuses a target that has a value which its family does not allow.
func (l *loader) checkRange() error {
	if l.trials != nil { // Its successes are yet to be parted from its failures.
		return nil
	}
	f := l.selection.Family
	for i, y := range l.target.Values {
		if f.Allows != nil && !f.Allows(y) {
			return l.errorf("the target %s is %v in %s, and under --family %s it must be %s: "+
				"correct it, or choose another family", quote(l.target.Name), y, l.notes.RowName(i), f.Name, f.Words.Range)
		}
	}
	events := 0
	for _, y := range l.target.Values {
		if y > 0 {
			events++
		}
	}
	if events < min(f.FewestEvents, len(l.target.Values)) {
		return l.errorf("the target %s is above 0 in %s, and --family %s needs at least %d: check --target, or add rows",
			quote(l.target.Name), plural(events, "row"), f.Name, f.FewestEvents)
	}
	return nil
}

func (l *loader) finishPredictor(p *predictor) error {
	if p.holdsValues() {
		return l.finishValues(p.column)
	}
	return l.finishCategory(p)
}

func (l *loader) set() *dataset.Set {
	s := &dataset.Set{Target: l.target.Column, Trials: l.sources, Tabulated: l.tabulated}
	for _, p := range l.predictors {
		s.Predictors = append(s.Predictors, p.Column)
	}
	if w := l.weights; w != nil && slices.Min(w.Values) < slices.Max(w.Values) {
		s.Weights = w.Values
	}
	if slices.ContainsFunc(l.frequencies, isOverOne) {
		s.Frequencies = l.frequencies
	}
	if l.group != nil {
		s.Groups = l.group.codes()
	}
	return s
}
