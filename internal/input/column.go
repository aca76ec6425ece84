package input

import (
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
	"turboband/internal/dataset/table"
)

// column is a column of the file while it is being read.
type column struct {
	index int // among the file's columns
	dataset.Column
	style   cell.Style
	profile profile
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
	p.count[t.Index()&7]++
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

// markers are the user's own markers of a missing cell.
type markers struct {
	texts   []string
	numbers []float64 // so that -999 also marks -999.0
}

func newMarkers(f Format) markers {
	var m markers
	for _, text := range f.NA {
		m.texts = append(m.texts, string(cell.Trim([]byte(text))))
		if v, t := f.style().Parse([]byte(text)); t.Has(cell.Number | cell.Infinite) {
			m.numbers = append(m.numbers, v)
		}
	}
	return m
}

func (m markers) match(text []byte, v float64, t cell.Traits) bool {
	text = cell.Trim(text)
	return t.Has(cell.Number|cell.Infinite) && slices.Contains(m.numbers, v) ||
		slices.ContainsFunc(m.texts, func(marker string) bool { return marker == string(text) })
}

// part is one block of a column, parsed. Its memory is reused.
type part struct {
	values  []float64
	profile profile
	labels  []string           // what values index, for a column of labels
	codes   map[string]float64 // from a cell's text to its value
	scratch table.Vector
}

// parse reads the cells of v as c asks. It does not change c.
func (p *part) parse(c *column, v *table.Vector, na markers) {
	n := len(v.Cells) + len(v.Values)
	p.values = slices.Grow(p.values[:0], n)[:n]
	p.profile = profile{}
	switch {
	case c.labels != nil:
		p.scratch = table.Vector{Type: v.Type, Values: v.Values, Cells: p.scratch.Cells[:0]}
		p.scratch.ToText(c.style)
		if v.Type != table.Text {
			v = &p.scratch
		}
		p.parseLabels(v.Cells, c.style, na)
	case v.Type == table.Text:
		p.parseText(v.Cells, c.style, na)
	default:
		p.copyTyped(v, na)
	}
}

func (p *part) parseText(cells [][]byte, style cell.Style, na markers) {
	for i, text := range cells {
		v, t := style.Parse(text)
		if na.texts != nil && na.match(text, v, t) {
			v = cell.Blank()
			t = cell.Missing
		}
		p.values[i] = v
		p.profile.add(t, i)
	}
}

func (p *part) copyTyped(vector *table.Vector, na markers) {
	for i, v := range vector.Values {
		t := cell.TraitsOf(v)
		switch {
		case vector.Type == table.Times && t.Has(cell.Number):
			t = cell.Date
		case slices.Contains(na.numbers, v):
			v = cell.Blank()
			t = cell.Missing
		case v == 0:
			v = 0 // not -0, which text never gives
		}
		p.values[i] = v
		p.profile.add(t, i)
	}
}

func (p *part) parseLabels(cells [][]byte, style cell.Style, na markers) {
	if p.codes == nil {
		p.codes = map[string]float64{}
	}
	clear(p.codes)
	p.labels = p.labels[:0]
	for i, text := range cells {
		code, ok := p.codes[string(text)]
		if !ok {
			code = cell.Blank()
			if v, t := style.Parse(text); !t.Has(cell.Missing) && !na.match(text, v, t) {
				code = float64(len(p.labels))
				p.labels = append(p.labels, cell.Label(text))
			}
			p.codes[string(text)] = code
		}
		p.values[i] = code
		if cell.IsBlank(code) {
			p.profile.add(cell.Missing, i)
		} else {
			p.profile.add(cell.Word, i)
		}
	}
}

// filter returns the columns that are wanted, in a new slice.
func filter(columns []*column, wanted func(*column) bool) []*column {
	return slices.DeleteFunc(slices.Clone(columns), func(c *column) bool { return !wanted(c) })
}
