package main

import . "turboband/internal/numeric/kernel/_asm/simd"

func norms() {
	Func("norms", trackParams+"square *Vec, floor *Floor, scores *Score, marks *Mark, floors *Vec")
	w := newWalk()
	floor := Param("floor")
	scores := Param("scores")
	marks := Param("marks")
	floors := Param("floors")
	sum, dot := w.run()
	square := Load(Param("square").Vector(0))
	w.eachChunk(func() {
		w.eachBin(func() {
			prefetch(scores.At(0), 2)
			prefetch(floors.At(0), 1)
			gap := w.gap()
			before := Load(dot)
			dot.AddProduct(sum, gap)
			square.AddProduct(Add(before, dot), gap)
			w.eachRow(func() {}, func(weights, rise Vec) {
				sum.Add(weights)
				h := Mul(weights, rise)
				dot.Add(h)
				square.AddProduct(h, rise)
			})
			centred := Load(square)
			centred.SubProduct(dot, Mul(dot, floor.Vector(0)))
			least := Mul(square, floor.Vector(2))
			least.AddProduct(centred, floor.Vector(1))
			storeNext(floors, least)
			storeNext(scores, Nought(), Sub(centred, least))
		})
		storeNext(marks, sum, dot)
	})
}
