package matrix

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"turboband/internal/numeric/kernel"
	"turboband/internal/testkit"
)

// sizes lie on both sides of whole vectors. A large one comes early, so that later ones reuse its memory.
var sizes = []int{1, 67, 2, 5, 7, 8, 9, 15, 16, 17, 33}

// design returns random columns. The first half are 0 wherever another of them is not, as a category's levels are.
func design(size int) *mat.Dense {
	rng := rand.New(rand.NewPCG(uint64(size), 1))
	x := mat.NewDense(4*size, size, nil)
	x.Apply(func(i, j int, _ float64) float64 {
		if j < size/2 && i%(size/2) != j {
			return 0
		}
		return rng.NormFloat64()
	}, x)
	return x
}

func gram(x *mat.Dense) *mat.SymDense {
	var a mat.SymDense
	a.SymOuterK(1, x.T())
	return &a
}

func load(f *Cholesky, a *mat.SymDense) {
	f.Reset(a.SymmetricDim())
	for i := range f.Size {
		for j := i; j < f.Size; j++ {
			f.Row(i)[j] = a.At(i, j)
		}
	}
}

// ramp returns 1, 2, …, n.
func ramp(n int) (b []float64) {
	for i := range n {
		b = append(b, float64(1+i))
	}
	return b
}

// expectMatrix checks m, and that its padding is 0.
func expectMatrix(t *testing.T, what string, m *Square, want mat.Matrix) {
	t.Helper()
	if size, _ := want.Dims(); m.Size != size {
		t.Fatalf("%s has the size %d, want %d", what, m.Size, size)
	}
	for i := range m.Size {
		for j, entry := range m.Row(i) {
			wanted := 0.0
			if j < m.Size {
				wanted = want.At(i, j)
			}
			testkit.Near(t, fmt.Sprintf("%s of size %d at %d, %d", what, m.Size, i, j), entry, wanted, 1e-11)
		}
	}
}

func expectSolution(t *testing.T, solve func(b []float64), a mat.Matrix) {
	t.Helper()
	size, _ := a.Dims()
	var want mat.VecDense
	testkit.Must(t, want.SolveVec(a, mat.NewVecDense(size, ramp(size))))
	got := ramp(size)
	solve(got)
	for i := range got {
		testkit.Near(t, "an entry of the solution", got[i], want.AtVec(i), 1e-10)
	}
}

func TestCholeskyEqualsGonum(t *testing.T) {
	var f Cholesky
	for _, size := range sizes {
		a := gram(design(size))
		var want mat.Cholesky
		load(&f, a)
		if !want.Factorize(a) || !f.Factorise() {
			t.Fatalf("a matrix of size %d is not of full rank", size)
		}
		u := mat.DenseCopyOf(want.RawU())
		expectMatrix(t, "U", &f.Square, u)
		expectSolution(t, f.Solve, a)
		expectSolution(t, f.SolveUpper, u)
		expectSolution(t, f.SolveLower, u.T())
		least := 1.0
		for k := range size {
			pivot := u.At(k, k) * u.At(k, k)
			testkit.Near(t, "a pivot", f.Pivot(k), pivot, 1e-12)
			least = min(least, pivot/a.At(k, k))
		}
		testkit.Near(t, "the least share", f.LeastShare(), least, 1e-12)
	}
}

func TestInverseEqualsGonum(t *testing.T) {
	var f Cholesky
	var v Inverse
	var block Square
	for _, size := range sizes {
		a := gram(design(size))
		var want mat.Dense
		testkit.Must(t, want.Inverse(a))
		load(&f, a)
		f.Factorise()
		v.Invert(&f)
		for start := range size {
			for _, end := range []int{start + 1, (start + size + 1) / 2, size} {
				v.Block(&block, start, end-start)
				expectMatrix(t, "a block of the inverse", &block, want.Slice(start, end, start, end))
			}
		}
		diagonal := ramp(size)
		v.Diagonal(diagonal)
		for k, entry := range diagonal {
			testkit.Near(t, "the inverse's diagonal", entry, want.At(k, k), 1e-12)
		}
	}
}

// A column that is left out acts as if its diagonal entry were infinite.
func TestColumnsThatAreSpannedOrUnderTheirFloorsAreLeftOut(t *testing.T) {
	const size, empty, copied, floored, passing = 21, 0, 12, 17, 19
	x := design(size)
	for i := range 4 * size {
		x.Set(i, empty, 0)
		x.Set(i, copied, x.At(i, 3)-2*x.At(i, 11))
	}
	a := gram(x)
	floors := make([]float64, size)
	floors[floored] = a.At(floored, floored)
	floors[passing] = a.At(passing, passing) / 10
	var f Cholesky
	load(&f, a)
	if f.FactoriseAbove(floors) {
		t.Error("the matrix is said to be of full rank")
	}
	for k := range size {
		out := k == empty || k == copied || k == floored
		if f.Spanned(k) != out || (f.Pivot(k) == 0) != out {
			t.Errorf("column %d: Spanned is %t, and the pivot %g", k, f.Spanned(k), f.Pivot(k))
		}
		if out {
			a.SetSym(k, k, 1e15)
		}
	}
	expectSolution(t, f.Solve, a)
	var want mat.Dense
	testkit.Must(t, want.Inverse(a))
	var v Inverse
	var inverse Square
	v.Invert(&f)
	v.Block(&inverse, 0, size)
	expectMatrix(t, "the inverse", &inverse, &want)
}

func TestEveryKernelGivesTheSameBits(t *testing.T) {
	before := kernel.Name()
	t.Cleanup(func() { testkit.Must(t, kernel.Use(before)) })
	for _, size := range sizes {
		a := gram(design(size))
		var want []float64
		for _, name := range kernel.Available() {
			testkit.Must(t, kernel.Use(name))
			var f Cholesky
			var v Inverse
			var inverse Square
			load(&f, a)
			f.Factorise()
			solution := ramp(size)
			f.Solve(solution)
			v.Invert(&f)
			v.Block(&inverse, 0, size)
			got := slices.Concat(f.Entries, solution, inverse.Entries)
			if want != nil && !slices.Equal(got, want) {
				t.Errorf("%s differs at the size %d", name, size)
			}
			want = got
		}
	}
}

func TestACopyHasItsOwnMemory(t *testing.T) {
	var from, to Square
	from.Reset(9)
	from.Row(8)[2] = 5
	to.Copy(&from)
	from.Row(8)[2] = 6
	if to.Size != 9 || to.Row(8)[2] != 5 || Bytes(9) != 8*int64(len(to.Entries)) {
		t.Errorf("the copy is %+v", to)
	}
}

func TestEigenEqualsGonum(t *testing.T) {
	for _, size := range sizes {
		a := gram(design(size))
		a.ScaleSym(1/float64(4*size), a)
		lower := make([][]float64, size)
		for i := range lower {
			lower[i] = mat.Row(nil, i, a)[:i+1]
		}
		values, vectors := Eigen(lower)
		var want mat.EigenSym
		if !want.Factorize(a, false) {
			t.Fatal("gonum found no eigenvalues")
		}
		for k, value := range slices.Sorted(slices.Values(values)) {
			testkit.Near(t, "an eigenvalue", value, want.RawValues()[k], 1e-12)
		}
		for k, vector := range vectors {
			var image mat.VecDense
			image.MulVec(a, mat.NewVecDense(size, vector))
			for i, entry := range vector {
				testkit.Near(t, "an entry of A·v", image.AtVec(i), values[k]*entry, 1e-12)
				identity := 1 - math.Min(math.Abs(float64(i-k)), 1)
				testkit.Near(t, "a product of eigenvectors", kernel.Dot(vector, vectors[i]), identity, 1e-12)
			}
		}
	}
}
