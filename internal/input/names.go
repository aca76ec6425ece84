package input

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"

	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
	"turboband/internal/input/delimited"
)

// nameColumns tidies the columns' names, and gives one to each that has none.
func (s *source) nameColumns() error {
	s.columns = slices.Clone(s.table.Columns())
	if len(s.columns) > dataset.MaxColumns {
		return fmt.Errorf("it has %d columns, more than the limit of %d", len(s.columns), dataset.MaxColumns)
	}
	tidy := cell.Label
	if s.exact {
		tidy = cell.ExactLabel
	}
	taken := make(map[string]bool, len(s.columns))
	for j, c := range s.columns {
		s.columns[j].Name = tidy([]byte(c.Name))
		taken[s.columns[j].Name] = true
	}
	s.unnamed = make([]bool, len(s.columns))
	s.byName = map[string][]int{}
	s.byLooseName = map[string][]int{}
	for j, c := range s.columns {
		s.unnamed[j] = !s.noHeader && isPlaceholder(c.Name)
		name := c.Name
		switch {
		case s.noHeader:
			name = delimited.NumberedName(j)
		case name == "":
			name = "column_" + strconv.Itoa(j+1)
			for taken[name] {
				name += "_"
			}
		}
		s.columns[j].Name = name
		s.byName[name] = append(s.byName[name], j)
		loose := looseName(name)
		s.byLooseName[loose] = append(s.byLooseName[loose], j)
	}
	return nil
}

// isPlaceholder recognises no name, and those that pandas and readr make up for it.
func isPlaceholder(name string) bool {
	stem := strings.TrimRight(name, "0123456789._")
	return name == "" || name == "...1" || stem == "Unnamed: " || stem == "__index_level"
}

func (s *source) duplicateError(first, second int) error {
	return s.errorf("duplicate column name %s (columns %d and %d): rename one, or leave them out of the fit",
		quote(s.columns[first].Name), first+1, second+1)
}

// looseName drops what exports and typists change: case, a comment mark in
// front, and the spaces, dots, hyphens and underscores between words. Between
// digits they matter, as x1.5 is not x15, and leave a space.
func looseName(name string) string {
	name = cell.Label([]byte(name))
	if bare := strings.TrimLeft(name, "#"); bare != "" {
		name = bare
	}
	var loose []rune
	gap := false
	for _, r := range name {
		if strings.ContainsRune(" ._-", r) {
			gap = true
			continue
		}
		if gap && len(loose) > 0 && unicode.IsDigit(loose[len(loose)-1]) && unicode.IsDigit(r) {
			loose = append(loose, ' ')
		}
		loose = append(loose, unicode.ToLower(r))
		gap = false
	}
	return string(loose)
}

// matcher returns a test of whether a cell can be the heading of one of these
// columns. A number must be spelled the same, or -2020 would head 2020.
func matcher(names ...string) func(heading string) bool {
	exact := map[string]bool{}
	loose := map[string]bool{}
	for _, name := range names {
		exact[cell.Label([]byte(name))] = true
		loose[looseName(name)] = strings.ContainsFunc(name, unicode.IsLetter)
	}
	return func(heading string) bool { return exact[heading] || loose[looseName(heading)] }
}

// position returns the column that a name such as #3 counts to, from 1.
func (s *source) position(name string) []int {
	digits, found := strings.CutPrefix(name, "#")
	n, err := strconv.Atoi(digits)
	if !found || err != nil || n < 1 || n > len(s.columns) {
		return nil
	}
	return []int{n - 1}
}

// named returns the columns that have this name, or else its tidy form.
func (s *source) named(name string) []int {
	if s.byName[name] != nil {
		return s.byName[name]
	}
	return s.byName[cell.Label([]byte(name))]
}

// matches returns the columns that a flag names. When nothing is guessed, a
// position comes before a column that has such a name.
func (s *source) matches(name string) []int {
	position := s.position(name)
	if position != nil && (s.exact || s.named(name) == nil) {
		return position
	}
	return s.matchesName(name)
}

// matchesName matches exactly if possible, or else loosely.
func (s *source) matchesName(name string) []int {
	if exact := s.named(name); exact != nil {
		return exact
	}
	return s.byLooseName[looseName(name)]
}

// find returns the index of the one column that a flag names.
func (s *source) find(name, flag string) (int, error) { return s.only(s.matches(name), name, flag) }

// only returns the one match for a name. purpose says who asked for it.
func (s *source) only(matches []int, name, purpose string) (int, error) {
	if len(matches) == 0 {
		return 0, s.errorf("no column %s (%s): %s", quote(name), purpose, s.suggest(name))
	}
	first := s.columns[matches[0]].Name
	if len(matches) == 1 {
		if s.named(name) == nil && s.position(name) == nil {
			s.assume("%s means the column %s", quote(name), quote(first))
		}
		return matches[0], nil
	}
	second := s.columns[matches[1]].Name
	if first == second {
		return 0, s.duplicateError(matches[0], matches[1])
	}
	return 0, s.errorf("%s (%s) could be the column %s or %s: write it exactly",
		quote(name), purpose, quote(first), quote(second))
}

// findAll returns the columns in a flag's list. A name stands for all the
// columns that have it.
func (s *source) findAll(pieces []string, flag string) (map[int]bool, error) {
	found := map[int]bool{}
	for _, name := range s.rejoin(pieces) {
		if strings.TrimSpace(name) == "" {
			continue
		}
		matches := s.matches(name)
		if len(matches) < 2 || s.named(name) == nil {
			if _, err := s.only(matches, name, flag); err != nil {
				return nil, err
			}
		}
		for _, j := range matches {
			found[j] = true
		}
	}
	return found, nil
}

// rejoin undoes the splitting of a flag's list at the commas inside a name.
func (s *source) rejoin(pieces []string) (names []string) {
	const mostPieces = 10
	for len(pieces) > 0 {
		n := min(len(pieces), mostPieces)
		if s.exact && s.position(pieces[0]) != nil {
			n = 1
		}
		for n > 1 && s.named(strings.Join(pieces[:n], ",")) == nil {
			n--
		}
		names = append(names, strings.Join(pieces[:n], ","))
		pieces = pieces[n:]
	}
	return names
}

// suggest says what the columns are, and what would find one that is not among them.
func (s *source) suggest(name string) string {
	names := make([]string, len(s.columns))
	for j, c := range s.columns {
		names[j] = c.Name
	}
	listing := "the columns are " + quoteAll(names)
	if s.noHeader {
		listing = fmt.Sprintf("the file has no header, so its columns are V1 to V%d", len(names))
	}
	located := ""
	if s.text != nil {
		located = s.text.Locate(matcher(name))
	}
	nearest := nearestName(name, names)
	switch {
	case located != "":
		return listing + "; " + located
	case s.noHeader:
		return listing + "; if its first row is one, pass --header yes"
	case s.text != nil && delimited.IsNumbered(name) && !slices.ContainsFunc(names, delimited.IsNumbered):
		return listing + "; if those are data, pass --header no"
	case nearest != "":
		return fmt.Sprintf("did you mean %s? The columns are %s", quote(nearest), quoteAll(names))
	case len(names) == 1 && s.isText:
		return fmt.Sprintf("the only column is %s; if it should be several, set --separator or --skip-lines", quote(names[0]))
	case s.otherSheets != "":
		return listing + "; --sheet chooses among the sheets " + s.otherSheets
	case s.text != nil:
		return listing + "; if those are not the header, set --skip-lines"
	}
	return listing
}

// nearestName returns the one of names that name may be a misspelling of, or "".
func nearestName(name string, names []string) (nearest string) {
	typed := shorten(looseName(name))
	least := max(2, len(typed)/2) + 1
	for _, other := range names {
		if d := levenshtein.ComputeDistance(typed, shorten(looseName(other))); d < least {
			nearest = other
			least = d
		}
	}
	return nearest
}
