package input

import (
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
	"turboband/internal/dataset/table"
)

// part is one block of a column, parsed. Its memory is reused.
type part struct {
	values  []float64
	profile profile
	labels  []string           // what values index, for a column of labels
	codes   map[string]float64 // from a cell's text to its value
	marker  string             // the first usual marker, such as NA, among labels
	scratch table.Vector
}

// parse reads the cells of v as c asks. It does not change c.
func (p *part) parse(c *column, v *table.Vector) {
	if c.unparsed {
		return
	}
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
		p.parseLabels(v.Cells, c)
	case v.Type == table.Text:
		p.parseText(v.Cells, c.style, c.na)
	default:
		p.copyTyped(v, c.na)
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

func (p *part) parseLabels(cells [][]byte, c *column) {
	if p.codes == nil {
		p.codes = map[string]float64{}
	}
	clear(p.codes)
	p.marker = ""
	p.labels = p.labels[:0]
	for i, text := range cells {
		code, ok := p.codes[string(text)]
		if !ok {
			code = p.addLabel(text, c)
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

// addLabel returns the code of a new label, or a blank for a missing cell.
func (p *part) addLabel(text []byte, c *column) float64 {
	label := cell.Label(text)
	if c.stated == dataset.Category {
		label = cell.ExactLabel(text)
	}
	if label == "" || label == dataset.MissingLevel || c.na.matchText(string(cell.Trim(text))) {
		return cell.Blank()
	}
	if _, known := c.knownLabels[label]; !c.strings && !known {
		v, t := c.style.Parse(text)
		if t.Has(cell.Missing) && p.marker == "" {
			p.marker = label
		}
		if t.Has(cell.Missing) || c.na.match(text, v, t) {
			return cell.Blank()
		}
	}
	p.labels = append(p.labels, label)
	return float64(len(p.labels) - 1)
}
