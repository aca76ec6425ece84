package dataset

import "fmt"

// Notes tell what happened between a file and its Set.
type Notes struct {
	// RowsDropped counts the rows left out for a missing cell.
	RowsDropped int `json:"rows_dropped"`
	// Gaps are the runs of data rows that are not in the Set, for any reason,
	// in the file's order. Only the first maxGaps are kept.
	Gaps []Gap `json:"gaps,omitempty"`
	// Copies holds how many rows of the Set each used row of the file made: up to two
	// under --trials, and any number in a job of algorithm 2. It is nil if each made one.
	Copies []int32 `json:"copies,omitempty"`
	// Warnings are about the data, and so go into summary.json.
	Warnings []string `json:"warnings,omitempty"`
	// Reading goes into run.json, for predictions.
	Reading *Reading `json:"reading,omitempty"`
	// Assumed is about the file's form (encoding, separator and so on). It is
	// shown and logged, and kept out of the reproducible outputs.
	Assumed []string `json:"-"`
}

// Gap is a run of a file's data rows, which count from 0.
type Gap struct {
	From int `json:"from"`
	Rows int `json:"rows"`
}

// maxGaps holds the JSON of the gaps to about 4 KB.
const maxGaps = 150

// LeaveOut records that a data row of the file is not in the Set. Rows count
// from 0, and must be given in rising order.
func (n *Notes) LeaveOut(row int) {
	last := len(n.Gaps) - 1
	switch {
	case last >= 0 && n.Gaps[last].From+n.Gaps[last].Rows == row:
		n.Gaps[last].Rows++
	case len(n.Gaps) < maxGaps:
		n.Gaps = append(n.Gaps, Gap{From: row, Rows: 1})
	}
}

// Source returns which of the file's used rows an index into the Set came from,
// and how many rows of the Set came from there.
func (n *Notes) Source(index int) (used, copies int) {
	rest := index
	for used, copies := range n.Copies {
		rest -= int(copies)
		if rest < 0 {
			return used, int(copies)
		}
	}
	return index, 1
}

// RowName turns an index into the Set into words such as "row 17", counting the
// file's data rows from 1. Below the last gap of a full record that number is
// not known, and the words are "row 15 of those used".
func (n *Notes) RowName(index int) string {
	used, _ := n.Source(index)
	row := used
	for i, gap := range n.Gaps {
		if gap.From > row {
			break
		}
		if i+1 == maxGaps {
			return fmt.Sprintf("row %d of those used", used+1)
		}
		row += gap.Rows
	}
	return fmt.Sprintf("row %d", row+1)
}
