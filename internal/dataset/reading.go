package dataset

// Reading records how a file's columns were written, so that new rows can be
// read in the same way. It describes the file, and so is no part of a Set.
type Reading struct {
	// Separator is the character between the cells of a text file.
	Separator string `json:"separator,omitempty"`
	// Encoding is the one that the user named.
	Encoding string `json:"encoding,omitempty"`
	// Columns holds by name those columns of which anything is known.
	Columns map[string]Spelling `json:"columns,omitempty"`
}

// Spelling is how the cells of one column were written. A field is empty if
// the file did not show it.
type Spelling struct {
	Decimal   string `json:"decimal,omitempty"`    // point or comma; the other is for thousands
	DateOrder string `json:"date_order,omitempty"` // dmy, mdy or ymd
	// CenturyStart is the earliest year that two digits stand for.
	CenturyStart int `json:"century_start,omitempty"`
	// Unit is percent, time, dollar, euro, pound or currency.
	Unit string `json:"unit,omitempty"`
	// NA are the user's own markers of a missing cell.
	NA []string `json:"na,omitempty"`
}
