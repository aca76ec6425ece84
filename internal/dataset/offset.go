package dataset

import "turboband/internal/numeric/portable"

// Offset names the columns that move a row's mean by a known amount. Either may be empty.
type Offset struct {
	// Exposure is a column to which the mean is proportional.
	Exposure string `json:"exposure,omitempty"`
	// Added is a column that is added on the link's scale.
	Added string `json:"offset,omitempty"`
}

// Fields returns those that are named, the exposure first.
func (o Offset) Fields() (fields []Field) {
	for _, name := range []string{o.Exposure, o.Added} {
		if name != "" {
			fields = append(fields, Field{Name: name, Kind: Number})
		}
	}
	return fields
}

// At returns a row's offset on the link's scale, given a column for each of Fields.
func (o Offset) At(columns [][]float64, row int) (offset float64) {
	if o.Exposure != "" {
		offset = portable.Log(columns[0][row])
	}
	if o.Added != "" {
		offset += columns[len(columns)-1][row]
	}
	return offset
}
