package input

import (
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
)

// column is a column of the file while it is being read.
type column struct {
	index int // among the file's columns
	dataset.Column
	style   cell.Style
	na      markers
	profile profile
	// stated is the kind that --types gives it, or "".
	stated dataset.Kind
	// strings is set if the file or --types says that its cells are text. A
	// label is then never taken for a value, or for a usual marker such as NA.
	strings bool
	// fit is how the fit's file wrote it, in rows to predict.
	fit dataset.Spelling
	// knownLabels are the model's levels, in rows to predict. None is a marker.
	knownLabels map[string]float64
	// mark and order are set once the file or a flag has shown them.
	mark  cell.Traits // NeedsPoint or NeedsComma
	order string
	// largest is the largest magnitude, after a survey that keeps no values.
	largest float64
	// unparsed is set if a scan is only to hand over its vectors.
	unparsed bool
	// labels is set if the cells are read as labels. Values then index it.
	labels *dictionary
	// stale is set if Values were read in a way that has since been corrected.
	stale bool
}

// profile sums up the cells of a column, or of one block of it.
type profile struct {
	seen  cell.Traits
	first [32]int // the first row with each trait seen
	count [8]int  // the cells of each class
}

func (p *profile) add(t cell.Traits, row int) {
	p.count[t.Index()%len(p.count)]++ // the remainder spares a bounds check
	for fresh := t &^ p.seen; fresh != 0; fresh &= fresh - 1 {
		p.first[fresh.Index()] = row
		p.seen |= t
	}
}

// merge adds the profile of the block that starts at this row.
func (p *profile) merge(block *profile, row int) {
	for fresh := block.seen &^ p.seen; fresh != 0; fresh &= fresh - 1 {
		p.first[fresh.Index()] = row + block.first[fresh.Index()]
	}
	p.seen |= block.seen
	for i, n := range block.count {
		p.count[i] += n
	}
}

// cells counts the cells of these classes.
func (p *profile) cells(classes cell.Traits) int {
	n := 0
	for ; classes != 0; classes &= classes - 1 {
		n += p.count[classes.Index()]
	}
	return n
}

// earliest returns the one of these traits that came first, and its row.
func (p *profile) earliest(traits cell.Traits) (trait cell.Traits, row int) {
	for rest := traits & p.seen; rest != 0; rest &= rest - 1 {
		if at := p.first[rest.Index()]; trait == 0 || at < row {
			trait = rest & -rest
			row = at
		}
	}
	return trait, row
}

func (p *profile) firstRow(traits cell.Traits) int {
	_, row := p.earliest(traits)
	return row
}

// filter returns the columns that are wanted, in a new slice.
func filter(columns []*column, wanted func(*column) bool) []*column {
	return slices.DeleteFunc(slices.Clone(columns), func(c *column) bool { return !wanted(c) })
}
