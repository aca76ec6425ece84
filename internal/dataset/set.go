package dataset

// Set is data that is ready to fit. Every slice has one entry per row, in the
// file's order, and no value is infinite.
type Set struct {
	// Predictors hold NaN only under --missing model, and never in a
	// category, where the missing cells form a level of their own.
	Predictors []Column
	// Target is never missing. A binary target holds 0 and 1, and its Levels
	// are the two labels.
	Target Column
	// Weights are positive, or nil when the rows count equally.
	Weights []float64
	// Groups number the subjects from 0 with no gap, or are nil.
	Groups []int32
}

// Rows returns the number of rows.
func (s *Set) Rows() int { return len(s.Target.Values) }

// Notes tell what happened between a file and its Set.
type Notes struct {
	// RowsDropped counts the rows left out for a missing cell.
	RowsDropped int `json:"rows_dropped"`
	// Warnings are about the data, and so go into summary.json.
	Warnings []string `json:"warnings,omitempty"`
	// Assumed is about the file's form (encoding, separator and so on). It is
	// shown and logged, and kept out of the reproducible outputs.
	Assumed []string `json:"-"`
}
