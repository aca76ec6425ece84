package simd

import "fmt"

// Condition compares a, as an unsigned number, with b or, if there is none, with a constant.
type Condition struct {
	relation relation
	a, b     Int
	constant int
}

// relation lists each comparison beside its opposite.
type relation int

const (
	less relation = iota
	notLess
	equal
	notEqual
	greater
	notGreater
)

func (c Condition) not() Condition {
	c.relation ^= 1
	return c
}

// Less is i < j.
func (i Int) Less(j Int) Condition { return Condition{relation: less, a: i, b: j} }

// Equals is i = j.
func (i Int) Equals(j Int) Condition { return Condition{relation: equal, a: i, b: j} }

// Exceeds is i > constant.
func (i Int) Exceeds(constant int) Condition {
	return Condition{relation: greater, a: i, constant: constant}
}

// labels counts those of the current routine.
var labels int

func newLabel(kind string) string {
	labels++
	return fmt.Sprint(kind, labels)
}

// If runs body if c holds.
func If(c Condition, body func()) {
	skip := newLabel("skip")
	target.jumpIf(c.not(), skip)
	body()
	target.label(skip)
}

// IfElse runs body if c holds, and otherwise other.
func IfElse(c Condition, body, other func()) {
	done := newLabel("done")
	If(c, func() {
		body()
		target.jump(done)
	})
	other()
	target.label(done)
}

// repeat runs body, and again for as long as c holds.
func repeat(c Condition, body func()) {
	loop := newLabel("loop")
	target.label(loop)
	body()
	target.jumpIf(c, loop)
}

// While runs body for as long as c holds.
func While(c Condition, body func()) { If(c, func() { repeat(c, body) }) }

// Until runs body at least once, adding step to i each time, until i reaches limit.
func Until(i Int, step int, limit Int, body func()) {
	repeat(i.Less(limit), func() {
		body()
		i.Advance(step)
	})
}

// For is Until, but does nothing if i has reached limit already.
func For(i Int, step int, limit Int, body func()) {
	If(i.Less(limit), func() { Until(i, step, limit, body) })
}
