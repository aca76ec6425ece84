package simd

import (
	"errors"
	"maps"
	"slices"
)

type registerSet map[register]bool

func (i *instruction) registers() []register { return slices.Concat(i.in, i.out) }

// liveAfter returns, for each instruction, the registers whose values a later one may read.
func liveAfter(code []*instruction) []registerSet {
	after := make([]registerSet, len(code))
	atLabel := map[string]registerSet{}
	for settled := false; !settled; {
		settled = true
		live := registerSet{}
		for k, i := range slices.Backward(code) {
			if i.always {
				clear(live)
			}
			maps.Copy(live, atLabel[i.jumpsTo])
			after[k] = maps.Clone(live)
			for _, r := range i.out {
				delete(live, r)
				if i.updates {
					live[r] = true
				}
			}
			for _, r := range i.in {
				live[r] = true
			}
			if i.label != "" && !maps.Equal(live, atLabel[i.label]) {
				atLabel[i.label] = maps.Clone(live)
				settled = false
			}
		}
	}
	return after
}

// withoutDeadCode drops the instructions whose results nothing reads.
func withoutDeadCode(code []*instruction) []*instruction {
	var kept []*instruction
	for k, live := range liveAfter(code) {
		out := code[k].out
		if len(out) == 0 || slices.ContainsFunc(out, func(r register) bool { return live[r] }) {
			kept = append(kept, code[k])
		}
	}
	if len(kept) == len(code) {
		return code
	}
	return withoutDeadCode(kept)
}

// usable reports whether a routine may put r in the register of that number. R18 belongs to the
// platform, R27 to the assembler and R28 to the goroutine. R29 and R30 hold the frame and the return address.
func usable(r register, number int) bool { return r.vector || number != 18 && number < 27 }

// assign gives each register, in order of appearance, the lowest number that none has which is live with it.
func assign(code []*instruction) (map[register]int, error) {
	clashes := map[register][]register{}
	for k, live := range liveAfter(code) {
		others := slices.AppendSeq(slices.Clone(code[k].out), maps.Keys(live))
		for _, r := range code[k].out {
			for _, other := range others {
				if other != r && other.vector == r.vector {
					clashes[r] = append(clashes[r], other)
					clashes[other] = append(clashes[other], r)
				}
			}
		}
	}
	numbers := map[register]int{}
	for _, i := range code {
		for _, r := range i.out {
			_, done := numbers[r]
			if done {
				continue
			}
			number, found := lowestFree(r, clashes[r], numbers)
			if !found {
				return nil, errors.New("needs more registers than arm64 has: try EachPart")
			}
			numbers[r] = number
		}
	}
	return numbers, nil
}

func lowestFree(r register, clashes []register, numbers map[register]int) (number int, found bool) {
	var taken [32]bool
	for _, other := range clashes {
		number, assigned := numbers[other]
		if assigned {
			taken[number] = true
		}
	}
	for number := range taken {
		if !taken[number] && usable(r, number) {
			return number, true
		}
	}
	return 0, false
}
