package partner

import (
	"math"

	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// Ratios holds the prior variance of each part of an effect, over the variance of
// the noise that the effect sees.
type Ratios [parts]float64

// nugget is the variance that each node has on its own, as a share of the
// curve's. It keeps the prior's covariance invertible.
const nugget = 1e-7

// prior is an effect's prior at given ratios. With C its covariance,
// the penalty on the coefficients β is βᵀC⁻¹β.
type prior struct {
	size int
	// A category's C⁻¹ is ridge times the identity, and it has no matrices.
	ridge float64
	// precision is C⁻¹, row by row.
	precision  []float64
	covariance factor
}

// set finds the prior of e. inverse is scratch.
func (p *prior) set(e *effect, ratios *Ratios, inverse *root) {
	n := e.size
	p.size = n
	if e.nodes == nil {
		p.ridge = 1 / ratios[levelPart]
		p.precision = nil
		return
	}
	total := 0.0
	for part, k := range e.kernels {
		if k != nil {
			total += ratios[part]
		}
	}
	p.covariance.reset(n)
	for a := range n {
		row := p.covariance.row(a)[a:n]
		// The kernels are centred, so the curve's level needs a variance too. The
		// intercept takes it over, whatever it is.
		kernel.Fill(row, total)
		for part, k := range e.kernels {
			if k != nil {
				kernel.AddScaledShort(row, ratios[part], k[a*n+a:])
			}
		}
		row[0] += float64(nugget * total)
	}
	p.covariance.factorise()
	inverse.invert(&p.covariance)
	p.precision = scratch.Resize(p.precision, n*n)
	inverse.block(p.precision, 0, n)
}

// addTo adds C⁻¹ to the matrix whose rows and columns from first on are the effect's.
func (p *prior) addTo(matrix *factor, first int) {
	for a := range p.size {
		row := matrix.row(first + a)[first+a : first+p.size]
		if p.precision == nil {
			row[0] += p.ridge
		} else {
			kernel.AddScaledShort(row, 1, p.precision[a*p.size+a:])
		}
	}
}

// pull stores C⁻¹β in dst.
func (p *prior) pull(dst, coef []float64) {
	for a := range coef {
		if p.precision == nil {
			dst[a] = p.ridge * coef[a]
		} else {
			dst[a] = kernel.DotShort(coef, p.precision[a*p.size:])
		}
	}
}

// addNoise adds to dst a vector of covariance scale²·C⁻¹, given independent signs,
// which it overwrites. A category's levels each get a further variance, scale²·extra.
func (p *prior) addNoise(dst []float64, scale float64, signs, extra []float64) {
	if p.precision == nil {
		for k := range signs {
			signs[k] *= math.Sqrt(p.ridge + extra[k])
		}
	} else {
		p.covariance.solveUpper(signs)
	}
	kernel.AddScaledShort(dst, scale, signs)
}

// evidence is what the data say of one part of an effect.
type evidence struct {
	// size is the part's squared size in the fit, in the prior's own measure.
	size float64
	// df is its degrees of freedom. At the best ratio, size = df·ratio·noise (MacKay 1992).
	df float64
}

// weigh returns the evidence on each part. With Σ the effect's block of the
// inverse of the normal equations, a part whose ratio is γ and whose kernel is K has
//
//	size = γ²·aᵀKa, where a = C⁻¹β
//	df   = γ·tr K(C⁻¹ − C⁻¹ΣC⁻¹)
//
// For a category, inverse holds Σ's diagonal alone.
func (p *prior) weigh(e *effect, ratios *Ratios, coef, inverse []float64, spare *[]float64) (found [parts]evidence) {
	n := p.size
	if p.precision == nil {
		found[levelPart] = evidence{size: kernel.Dot(coef, coef), df: float64(n)}
		for _, variance := range inverse[:n] {
			found[levelPart].df -= float64(p.ridge * variance)
		}
		return found
	}
	work := scratch.Zeros(spare, 3*n)
	pull, half, row := work[:n], work[n:2*n], work[2*n:]
	p.pull(pull, coef)
	for a := range n {
		own := p.precision[a*n:][:n]
		for b := range half {
			half[b] = kernel.DotShort(own, inverse[b*n:])
		}
		p.pull(row, half)
		for b := range row {
			row[b] = own[b] - row[b]
		}
		for part, k := range e.kernels {
			if k != nil {
				ratio := ratios[part]
				found[part].df += float64(ratio * kernel.DotShort(row, k[a*n:]))
				found[part].size += float64(ratio * pull[a] * ratio * kernel.DotShort(pull, k[a*n:]))
			}
		}
	}
	return found
}
