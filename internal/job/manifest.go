package job

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"

	"turboband/internal/arrowio"
	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/usage"
)

// Algorithm is the version of the computation. Raise it with any change that
// alters a bit of any task's result, so that workers of two versions never
// contribute to one job.
const Algorithm = 3

// manifestFormat 2 keeps the notes out of the text that the id is a hash of.
const manifestFormat = 2

// Manifest is all that defines a job, beside the data that DataHash names.
type Manifest struct {
	Format     int    `json:"format"`
	Algorithm  int    `json:"algorithm"`
	Spec       Spec   `json:"spec"`
	DataHash   string `json:"data_hash"` // SHA-256 of the data's Arrow bytes
	Rows       int    `json:"rows"`
	Predictors int    `json:"predictors"`
	// Observations is the sum of the rows' frequencies, or 0 if they have none.
	Observations float64 `json:"observations,omitempty"`
	// Groups is the number of subjects, under --resample groups.
	Groups int `json:"groups,omitempty"`
	// Stratified says that the data has strata.
	Stratified bool `json:"stratified,omitempty"`
	// Kinds sizes the job's memory. A manifest of format 1 has none.
	Kinds model.Kinds `json:"kinds,omitzero"`

	// Notes belong to one submission, and shape no task's result.
	Notes dataset.Notes `json:"notes,omitzero"`
	// KeptID is the id of a job that was submitted for an older algorithm.
	KeptID string `json:"kept_id,omitempty"`

	storedID string // the hash of the text that Decode read
}

// New checks the spec against the data, and returns the job with its data's bytes.
func New(spec Spec, set *dataset.Set, notes dataset.Notes) (Manifest, []byte, error) {
	m := Manifest{
		Format: manifestFormat, Algorithm: Algorithm, Spec: spec,
		Rows: set.Rows(), Predictors: len(set.Predictors), Groups: countGroups(set), Notes: notes,
		Stratified: set.Strata != nil,
	}
	if set.Frequencies != nil {
		m.Observations = set.Observations()
	}
	// One job, however its lists were typed.
	m.Spec.Tune = slices.DeleteFunc(distinct(spec.Tune), func(w string) bool { return w == "none" })
	m.Spec.PenaltyGrid = distinct(spec.PenaltyGrid)
	m.Spec.MinSpanGrid = distinct(spec.MinSpanGrid)
	m.Spec.RoughnessGrid = distinct(spec.RoughnessGrid)
	for _, f := range m.Spec.shapeFlags() {
		*f.words = distinct(*f.words)
	}
	m.Spec.SizeGrid = distinct(spec.SizeGrid)
	m.Spec.Interactions = distinct(spec.Interactions)
	if len(spec.Interactions) > 0 && spec.Degree == 1 {
		m.Spec.Degree = 2
	}
	if err := m.checkSpec(); err != nil {
		return Manifest{}, nil, err
	}
	shaped, err := spec.withShapes(set)
	if err != nil {
		return Manifest{}, nil, err
	}
	m.Notes.Warnings = append(slices.Clip(notes.Warnings), joinedEnds(set, shaped)...)
	set = shaped
	fields := make([]dataset.Field, len(set.Predictors))
	for j, c := range set.Predictors {
		fields[j] = c.Field
		m.Kinds.Add(&c.Field, c.Values)
	}
	if err := spec.checkPredictors(fields); err != nil {
		return Manifest{}, nil, err
	}
	data, err := arrowio.EncodeSet(set)
	if err != nil {
		return Manifest{}, nil, err
	}
	hash := sha256.Sum256(data)
	m.DataHash = hex.EncodeToString(hash[:])
	return m, data, nil
}

func distinct[T int | float64 | string](values []T) []T {
	return slices.Compact(slices.Sorted(slices.Values(values)))
}

// observations returns how many the rows stand for.
func (m Manifest) observations() int { return max(m.Rows, int(m.Observations)) }

func countGroups(set *dataset.Set) int {
	if set.Groups == nil {
		return 0
	}
	return int(slices.Max(set.Groups)) + 1
}

// Validate checks a manifest that came from storage or the network.
func (m Manifest) Validate() error {
	hash, err := hex.DecodeString(m.DataHash)
	switch {
	case m.Format < 1 || m.Format > manifestFormat:
		return fmt.Errorf("the job has format %d, and this release reads up to %d: upgrade turboband",
			m.Format, manifestFormat)
	case m.Algorithm != Algorithm:
		return fmt.Errorf("the job is for algorithm version %d, and this release has %d", m.Algorithm, Algorithm)
	case err != nil, len(hash) != sha256.Size, m.Rows < 1, m.Rows > dataset.MaxRows,
		m.Predictors < 1, m.Predictors > dataset.MaxColumns, m.Groups < 0, m.Groups > m.Rows,
		m.Observations < 0, m.Observations > dataset.MaxObservations, !m.Kinds.Suit(m.Predictors):
		return fmt.Errorf("the job does not describe a data set (%d rows, %d predictors)", m.Rows, m.Predictors)
	}
	return m.checkSpec()
}

func (m Manifest) checkSpec() error {
	if err := m.Spec.Check(); err != nil {
		return err
	}
	p := m.plan()
	units := p.protocol.Design.Units()
	if m.Observations > 0 && m.Groups == 0 {
		units = m.observations()
	}
	switch s := &m.Spec; {
	case s.Resample == "groups" && m.Groups == 0:
		return usage.Errorf("--resample groups needs to know each row's subject: add --group COLUMN")
	case s.Resample != "groups" && m.Groups > 0:
		return usage.Errorf("--group is for repeated subjects: add --resample groups")
	case s.Resample == "blocks" && m.Stratified:
		return usage.Errorf("--resample blocks draws runs of rows, which cross strata: drop --strata")
	case s.Resample == "groups" && units < minUnits:
		return usage.Errorf(
			"--group names %d subjects, and resampling needs at least %d: check the column, or use --resample rows",
			units, minUnits)
	case s.Resample == "blocks" && units < minUnits:
		return usage.Errorf("blocks of %d rows cut %d rows into %d, and resampling needs at least %d: lower --block-length",
			p.protocol.Design.BlockLength, m.Rows, units, minUnits)
	case p.Spec.tuning() && s.Folds > units:
		return usage.Errorf("--folds is %d, but there are only %d %s to deal out: lower it", s.Folds, units, p.unitName())
	case p.Spec.tuning() && p.protocol.Tuning.Passes()*len(p.protocol.Tuning.Penalties) > maxFoldFits:
		return usage.Errorf("tuning would score %d fits, and the limit is %d: lower --folds or --repeats, or shorten a grid",
			p.protocol.Tuning.Passes()*len(p.protocol.Tuning.Penalties), maxFoldFits)
	}
	return nil
}

const minUnits = 2
