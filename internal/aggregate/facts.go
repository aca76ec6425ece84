package aggregate

// AnovaTerm is the sum of the terms that involve exactly these predictors.
type AnovaTerm struct {
	Variables []string `json:"variables"`
	Terms     int      `json:"terms"`
	SD        float64  `json:"sd"`
}

// Residuals is an even sample of the rows, for plots.
type Residuals struct {
	Row []float64   // counted from 1 among the rows used
	X   [][]float64 // one column per predictor
	// Residual is the target less its predicted mean, scaled as if the row had no offset.
	Residual []float64
}
