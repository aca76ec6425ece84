package matrix

import "math"

// Eigen returns the eigenvalues and eigenvectors of a symmetric matrix whose
// entries are at most about 1, given its lower triangle. It uses Jacobi's rotations.
func Eigen(lower [][]float64) (values []float64, vectors [][]float64) {
	const (
		negligible = 1e-14
		maxSweeps  = 30
	)
	n := len(lower)
	a := make([][]float64, n)
	for i := range a {
		a[i] = make([]float64, n)
		vectors = append(vectors, make([]float64, n))
		vectors[i][i] = 1
		for j := range n {
			a[i][j] = lower[max(i, j)][min(i, j)]
		}
	}
	rotated := true
	for sweep := 0; rotated && sweep < maxSweeps; sweep++ {
		rotated = false
		for i := range n {
			for j := range i {
				if math.Abs(a[i][j]) < negligible {
					continue
				}
				rotated = true
				cot := (a[j][j] - a[i][i]) / (2 * a[i][j])
				tan := math.Copysign(1, cot) / (math.Abs(cot) + math.Sqrt(float64(cot*cot)+1))
				cos := 1 / math.Sqrt(float64(tan*tan)+1)
				sin := tan * cos
				rotate := func(first, second *float64) {
					u := *first
					v := *second
					*first = float64(cos*u) - float64(sin*v)
					*second = float64(sin*u) + float64(cos*v)
				}
				for k := range n {
					rotate(&a[i][k], &a[j][k])
					rotate(&vectors[i][k], &vectors[j][k])
				}
				for k := range n {
					rotate(&a[k][i], &a[k][j])
				}
			}
		}
	}
	for i := range a {
		values = append(values, a[i][i])
	}
	return values, vectors
}
