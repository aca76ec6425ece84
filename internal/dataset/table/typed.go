package table

import (
	"fmt"
	"math"
	"math/big"
	"strconv"

	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
)

// BlockRows returns how many rows of a binary format go in one block.
func BlockRows(columns int) int { return max(64, (1<<16)/max(columns, 4)) }

// ErrLongCell refuses a cell past dataset.MaxCellBytes.
var ErrLongCell = fmt.Errorf("a cell is longer than the limit of %d MiB", dataset.MaxCellBytes>>20)

// The methods below fill a vector from a format that has types. Each gives the
// value that the same cell would have if it were written to CSV and read back.

// AppendNull adds a cell with no value.
func (v *Vector) AppendNull() {
	if v.Type == Text {
		v.Cells = append(v.Cells, nil)
	} else {
		v.Values = append(v.Values, cell.Blank())
	}
}

// AppendFloat adds a number or a time.
func (v *Vector) AppendFloat(x float64) { v.Values = append(v.Values, x) }

// AppendFloat32 adds the shortest decimal that rounds to x: 0.1, not 0.10000000149.
func (v *Vector) AppendFloat32(x float32) {
	wide := float64(x)
	if wide != math.Trunc(wide) && !math.IsNaN(wide) {
		wide, _ = cell.Style{}.Parse(strconv.AppendFloat(make([]byte, 0, 24), wide, 'e', -1, 32))
	}
	v.AppendFloat(wide)
}

// AppendFloat16 adds the half-precision number with these bits.
func (v *Vector) AppendFloat16(bits uint16) {
	exponent := int(bits >> 10 & 0x1F)
	fraction := float64(bits & 0x3FF)
	x := math.Ldexp(1024+fraction, exponent-25)
	switch {
	case exponent == 0:
		x = math.Ldexp(fraction, -24)
	case exponent == 0x1F && fraction == 0:
		x = math.Inf(1)
	case exponent == 0x1F:
		x = math.NaN()
	}
	v.AppendFloat(math.Copysign(x, float64(int16(bits))))
}

// AppendInt adds an integer.
func (v *Vector) AppendInt(x int64) {
	if v.Type == Numbers && -1<<53 <= x && x <= 1<<53 {
		v.AppendFloat(float64(x))
		return
	}
	v.appendDigits(strconv.AppendInt(nil, x, 10))
}

// AppendUint adds an integer.
func (v *Vector) AppendUint(x uint64) {
	if x <= math.MaxInt64 {
		v.AppendInt(int64(x))
		return
	}
	v.appendDigits(strconv.AppendUint(nil, x, 10))
}

// appendDigits turns the vector into text, so that identifiers too long for a
// float64 stay distinct.
func (v *Vector) appendDigits(digits []byte) {
	v.ToText(cell.Style{})
	v.Cells = append(v.Cells, digits)
}

// ToText rewrites numbers and times as text that reads back the same in style.
func (v *Vector) ToText(style cell.Style) {
	if v.Type == Text {
		return
	}
	text := make([]byte, 0, 8*len(v.Values))
	for _, x := range v.Values {
		start := len(text)
		switch {
		case cell.IsBlank(x):
		case v.Type == Times:
			text = cell.AppendDate(text, x)
		default:
			text = style.AppendNumber(text, x)
		}
		v.Cells = append(v.Cells, text[start:])
	}
	v.Type = Text
	v.Values = v.Values[:0]
}

// AppendDecimal adds unscaled × 10^-scale.
func (v *Vector) AppendDecimal(unscaled int64, scale int32) {
	if unscaled < 0 {
		v.AppendFloat(-cell.Scale(-uint64(unscaled), -int(scale)))
	} else {
		v.AppendFloat(cell.Scale(uint64(unscaled), -int(scale)))
	}
}

// AppendBigDecimal is AppendDecimal for up to 256 bits.
func (v *Vector) AppendBigDecimal(unscaled *big.Int, scale int32) {
	if unscaled.IsInt64() {
		v.AppendDecimal(unscaled.Int64(), scale)
		return
	}
	x, _ := cell.Style{}.Parse(strconv.AppendInt(append(unscaled.Append(nil, 10), 'e'), -int64(scale), 10))
	v.AppendFloat(x)
}

var trueText, falseText = []byte("true"), []byte("false")

// AppendBool adds a truth value to a Text vector.
func (v *Vector) AppendBool(x bool) {
	if x {
		v.AppendText(trueText)
	} else {
		v.AppendText(falseText)
	}
}

// AppendText adds a cell to a Text vector, without copying it.
func (v *Vector) AppendText(text []byte) { v.Cells = append(v.Cells, text) }

// CheckLengths returns ErrLongCell if a cell is too long.
func (v *Vector) CheckLengths() error {
	for _, text := range v.Cells {
		if len(text) > dataset.MaxCellBytes {
			return ErrLongCell
		}
	}
	return nil
}
