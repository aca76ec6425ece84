package resample

// Folds assigns each row to one of k folds. Subjects and blocks stay whole.
type Folds []uint16

// Folds returns the k folds of one repeat of cross-validation.
func (d *Design) Folds(k, repeat int) Folds {
	return d.deal(d.allUnits(), k, newStream(d.Seed, forFolds, repeat))
}

// JudgingFolds returns k folds that are independent of those of cross-validation.
func (d *Design) JudgingFolds(k int) Folds {
	return d.deal(d.allUnits(), k, newStream(d.Seed, forJudgingFolds, 0))
}

func (d *Design) allUnits() []int32 {
	units := make([]int32, d.Units())
	for u := range units {
		units[u] = int32(u)
	}
	return units
}

// InnerFolds returns the k folds of one repeat inside replicate b, whose counts
// are given. All the copies of a row are in one fold, as they share its entry.
func (d *Design) InnerFolds(k, repeat, b int, counts []uint8) Folds {
	var units []int32
	held := make([]bool, d.Units())
	for row, c := range counts {
		if u := d.Unit(row); c > 0 && !held[u] {
			held[u] = true
			units = append(units, int32(u))
		}
	}
	r := newStream(d.Seed, forInnerFolds, b)
	return d.deal(units, k, newStream(r.next(), forInnerFolds, repeat))
}

// deal shuffles the units and deals them round the folds.
func (d *Design) deal(units []int32, k int, r stream) Folds {
	ofUnit := make(Folds, d.Units())
	for i := range units {
		j := i + r.below(len(units)-i)
		units[i], units[j] = units[j], units[i]
	}
	if d.strata != nil {
		d.strata.gather(units)
	}
	for i, unit := range units {
		ofUnit[unit] = uint16(i % k)
	}
	folds := make(Folds, d.Rows)
	for row := range folds {
		folds[row] = ofUnit[d.Unit(row)]
	}
	return folds
}

// Split divides counts between the rows outside a fold and those in it.
func (f Folds) Split(fold int, counts, train, test []uint8) {
	for row, in := range f {
		test[row] = 0
		if int(in) == fold {
			test[row] = counts[row]
		}
		train[row] = counts[row] - test[row]
	}
}
