package input

import (
	"slices"
	"strings"

	"turboband/internal/dataset/cell"
)

// markers are the user's own markers of a missing cell in one column.
type markers struct {
	texts   []string
	numbers []float64 // so that -999 also marks -999.0
}

// applyMarkers deals the items of --na out to the columns. One that starts with
// a column's name and = is for that column alone.
func (s *source) applyMarkers() {
	s.markers = make([][]string, len(s.columns))
	for _, item := range s.format.NA {
		owners, text := s.markerOwners(item)
		for j := range s.columns {
			if owners == nil || slices.Contains(owners, j) {
				s.markers[j] = append(s.markers[j], string(cell.Trim([]byte(text))))
			}
		}
	}
}

// markerOwners splits COLUMN=TEXT. For any other item it returns no column.
func (s *source) markerOwners(item string) (owners []int, text string) {
	at := strings.LastIndex(item, "=")
	if at <= 0 {
		return nil, item
	}
	owners = s.matches(item[:at])
	if len(owners) == 0 {
		return nil, item
	}
	return owners, item[at+1:]
}

func newMarkers(texts []string, style cell.Style) markers {
	m := markers{texts: texts}
	for _, text := range texts {
		if v, t := style.Parse([]byte(text)); t.Has(cell.Number | cell.Infinite) {
			m.numbers = append(m.numbers, v)
		}
	}
	return m
}

// match reports whether a cell, parsed as v with the traits t, is a marker.
func (m markers) match(text []byte, v float64, t cell.Traits) bool {
	return t.Has(cell.Number|cell.Infinite) && slices.Contains(m.numbers, v) || m.matchText(string(cell.Trim(text)))
}

func (m markers) matchText(text string) bool { return slices.Contains(m.texts, text) }
