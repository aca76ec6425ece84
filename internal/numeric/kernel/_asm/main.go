// Command _asm generates the kernel package's assembly. Run it with go generate.
//
// Each file here describes the loops of the kernel's file of the same name, in the vocabulary of package simd.
package main

import (
	"log"

	"turboband/internal/numeric/kernel/_asm/simd"
)

func main() {
	err := simd.Generate("..",
		sweep, norms, rowTile, dots,
		combine, addSparse, accumulate, sumRows,
		triangle, transposed,
		hinge, addHinge, weighHinge,
		addScaled, mul, fill, weigh, tally,
		dot,
		gramTile,
		pack,
		descend, rescore,
		combination,
	)
	if err != nil {
		log.Fatal(err)
	}
}
