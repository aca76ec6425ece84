package main

import . "turboband/internal/numeric/kernel/_asm/simd"

// descend moves the running sums down through the current bin.
func (w walk) descend(sum, dot Vec) {
	binSum, binDot := w.sumBin(func() {})
	binDot.AddProduct(sum, w.gap())
	dot.Add(binDot)
	sum.Add(binSum)
}

func dots() {
	Func("dots", trackParams+"dots *Vec")
	w := newWalk()
	dots := Param("dots")
	sum, dot := w.run()
	w.eachChunk(func() {
		w.eachBin(func() {
			w.descend(sum, dot)
			storeNext(dots, dot)
		})
	})
}

func sweep() {
	Func("sweep", trackParams+"step *Step, scores *Score, marks *Mark, best *Vec, top *Vec")
	w := newWalk()
	step := Param("step")
	scores := Param("scores")
	marks := Param("marks")
	best := Param("best")
	sum, dot := w.run()
	w.eachChunk(func() {
		most := Zero()
		w.eachBin(func() {
			prefetch(scores.At(0), 2)
			w.descend(sum, dot)
			num := Load(scores.Vector(0))
			den := Load(scores.Vector(1))
			num.SubProduct(dot, step.Vector(0))
			unit := Mul(dot, step.Vector(1))
			den.SubProduct(unit, unit)
			storeNext(scores, num, den)
			most.Raise(Div(Mul(num, num), den))
		})
		storeNext(marks, sum, dot)
		storeNext(best, most)
		top := Param("top").Vector(0)
		Store(Above(most, top), top)
	})
}
