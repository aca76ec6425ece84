package dataset

// The limits on data, set well above real use. Past one, a file is refused
// before it can exhaust the memory.
const (
	MinRows      = 4           // usable rows
	MaxRows      = 100_000_000 // rows of a file that is fitted
	MaxColumns   = 20_000      // columns of a file
	MaxCells     = 500_000_000 // rows times the columns in use: 4 GB of float64
	MaxLevels    = 1_000       // labels of a categorical predictor
	MaxCellBytes = 1 << 20     // text in one cell
	MaxRowBytes  = 32 << 20    // text in one row
	MaxBytes     = 16 << 30    // size of a file once it is decompressed

	// MaxObservations bounds the sum of the frequencies, so that every partial sum is exact.
	MaxObservations = 1e15

	// MaxMagnitude and MinSpread keep squares, and sums of squares, well
	// inside the range of float64.
	MaxMagnitude = 1e100
	MinSpread    = 1e-100
)

// MissingLevel is the label that the missing cells of a category get under
// --missing model. It is always the last level.
const MissingLevel = "(missing)"

// MaxUnpacked returns how many bytes a compressed file of this size may unpack
// to. The ratio lets a small hostile or damaged file be refused quickly.
func MaxUnpacked(size int64) int64 { return min(MaxBytes, 256<<20+250*min(size, MaxBytes)) }
