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
	// Tabulated says that the weights are whole, and that the rows look like the cells of a table, so they may be counts.
	Tabulated bool
	// Frequencies hold how many independent observations each row stands for. They
	// are whole and positive, or nil when all are 1.
	Frequencies []float64
	// Trials is nil unless the file counted trials. Each of its used rows then makes a row of
	// successes and a row of failures, or just one of them, and Trials numbers that row from 0.
	Trials []int32
	// Offsets are added to the model on the link's scale, or are nil. Under the
	// identity link they are nil, and have been taken off the target.
	Offsets []float64
	// Offset names the columns that they came from.
	Offset Offset
	// Groups number the subjects from 0 with no gap, or are nil.
	Groups []int32
	// Strata are numbered likewise, or are nil. A subject lies in one stratum.
	Strata []int32
}

// Rows returns the number of rows.
func (s *Set) Rows() int { return len(s.Target.Values) }

// Observations returns the number of observations that the rows stand for.
func (s *Set) Observations() float64 {
	if s.Frequencies == nil {
		return float64(s.Rows())
	}
	total := 0.0
	for _, frequency := range s.Frequencies {
		total += frequency
	}
	return total
}
