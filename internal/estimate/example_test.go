package estimate_test

import (
	"fmt"

	"turboband/internal/dataset"
	"turboband/internal/estimate"
	"turboband/internal/model/family"
)

// A dose's effect is known at 0, 10 and 20, with four draws. How much more does a dose of 15 give than one of 5?
func Example() {
	fields := []dataset.Field{{Name: "dose", Kind: dataset.Number}}
	e := &estimate.Estimate{
		Table: estimate.NewTable(fields, [][]float64{{0, 10, 20}}, family.Identity),
		// The columns are the intercept, the three nodes and a missing dose.
		Draws: []estimate.Draw{
			{Values: []float64{50, -4, 1, 2, 0}},
			{Values: []float64{51, -5, 2, 3, 0}},
			{Values: []float64{49, -3, 0, 3, 0}},
			{Values: []float64{50, -4, 1, 4, 0}},
		},
		Calibration: estimate.Calibrate(0.95, 99),
	}
	e.Mean = estimate.Average(e.Draws)

	var rows estimate.Rows
	rows.Place(&e.Table, [][]float64{{5, 15}})
	fmt.Println("predictions:", e.Ask(2, rows.Predict).Estimate)

	both := make([]float64, 2)
	gain := e.Ask(1, func(dst []float64, d *estimate.Draw) {
		rows.Predict(both, d)
		dst[0] = both[1] - both[0]
	})
	fmt.Printf("gain: %.1f, from %.1f to %.1f\n", gain.Estimate[0], gain.Lower[0], gain.Upper[0])
	// Output:
	// predictions: [48.5 52]
	// gain: 3.5, from 2.4 to 4.6
}
