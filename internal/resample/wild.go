package resample

import "math"

// Response stores in y the response of wild replicate b: each row's centre, plus
// its residual with a random sign.
func (d *Design) Response(y, centre, residuals []float64, b int) {
	d.Signs(y, b)
	for i, sign := range y {
		y[i] = math.FMA(sign, residuals[i], centre[i])
	}
}
