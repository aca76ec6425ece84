package resample

import (
	"cmp"
	"slices"
)

// strata divides a design's units.
type strata struct {
	ofUnit []int32   // each unit's stratum
	units  [][]int32 // each stratum's units
}

// Stratify makes d draw, and deal folds, within strata. ofRow numbers each row's
// stratum from 0 with no gap, or is nil for none. Under Groups, Group must be set
// already, and each subject must lie in one stratum. Blocks cannot be stratified.
func (d *Design) Stratify(ofRow []int32) {
	if ofRow == nil {
		return
	}
	s := &strata{ofUnit: make([]int32, d.Units()), units: make([][]int32, slices.Max(ofRow)+1)}
	for row, stratum := range ofRow {
		s.ofUnit[d.Unit(row)] = stratum
	}
	for unit, stratum := range s.ofUnit {
		s.units[stratum] = append(s.units[stratum], int32(unit))
	}
	d.strata = s
}

// draw stores how often each unit is drawn, when every stratum draws as many as it
// has. Half of a stratum's draws are shared with the twin. Strata of odd size
// round that half up and down in turn, and the other way in the next pair of twins.
func (s *strata) draw(counts []uint8, shared, own *stream, pair int) {
	buffer := make([]uint8, len(counts))
	carry := pair % 2
	for _, units := range s.units {
		n := len(units)
		half := (n + carry) / 2
		carry = (n + carry) % 2
		drawn := buffer[:n]
		clear(drawn)
		shared.multinomial(drawn, half)
		own.multinomial(drawn, n-half)
		for i, unit := range units {
			counts[unit] = drawn[i]
		}
	}
}

// gather brings the units of each stratum together, and keeps their order. Dealing
// them in turn then spreads every stratum evenly over the folds.
func (s *strata) gather(units []int32) {
	slices.SortStableFunc(units, func(a, b int32) int { return cmp.Compare(s.ofUnit[a], s.ofUnit[b]) })
}
