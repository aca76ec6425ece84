package kernel

import "math"

// Project adds to coef the projection of a function on a model, as coefficients of the
// model's functions. rInverse is a packed triangle whose k-th row holds the coefficients
// of functions 0 to k in the k-th orthonormal column. The function's inner product with
// that column is known[k] + Σ row[i]·raw[i], so raw holds products with the model's functions.
func Project(coef, rInverse, known, raw []Vec) {
	n := len(known)
	_ = coef[n-1]
	_ = raw[n-1]
	_ = rInverse[n*(n+1)/2-1]
	if active != portable {
		projectAsm(&coef[0], &rInverse[0], &known[0], &raw[0], n)
		return
	}
	for k, product := range known {
		unit := rInverse[k*(k+1)/2:][:k+1]
		for i := range unit {
			for l := range Lanes {
				product[l] = math.FMA(unit[i][l], raw[i][l], product[l])
			}
		}
		for i := range unit {
			for l := range Lanes {
				coef[i][l] = math.FMA(unit[i][l], product[l], coef[i][l])
			}
		}
	}
}
