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
)

// nameColumns gives a name to each column that has none.
func (s *source) nameColumns() error {
	s.columns = slices.Clone(s.table.Columns())
	if len(s.columns) > dataset.MaxColumns {
		return fmt.Errorf("it has %d columns, more than the limit of %d", len(s.columns), dataset.MaxColumns)
	}
	taken := make(map[string]bool, len(s.columns))
	for _, c := range s.columns {
		taken[c.Name] = true
	}
	s.unnamed = make([]bool, len(s.columns))
	for j := range s.columns {
		name := &s.columns[j].Name
		s.unnamed[j] = !s.noHeader && isPlaceholder(*name)
		switch {
		case s.noHeader:
			*name = "V" + strconv.Itoa(j+1)
		case *name == "":
			for *name = "column_" + strconv.Itoa(j+1); taken[*name]; {
				*name += "_"
			}
		}
	}
	return nil
}

// isPlaceholder recognises no name, and those that pandas and readr make up for it.
func isPlaceholder(name string) bool {
	switch strings.TrimRight(name, "0123456789._") {
	case "", "Unnamed: ", "__index_level":
		return name == "" || name == "...1" || unicode.IsLetter(rune(name[0])) || name[0] == '_'
	}
	return false
}

func (s *source) duplicateError(first, second int) error {
	return s.errorf("duplicate column name %s (columns %d and %d): rename one",
		quote(s.columns[first].Name), first+1, second+1)
}

func (s *source) checkDuplicates() error {
	seen := make(map[string]int, len(s.columns))
	for j, c := range s.columns {
		if first, ok := seen[c.Name]; ok {
			return s.duplicateError(first, j)
		}
		seen[c.Name] = j
	}
	return nil
}

// looseName drops what exports and typists change: case, and the spaces, dots,
// hyphens and underscores between words.
func looseName(name string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(" ._-", r) {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
}

// finder looks columns up by name: exactly if possible, or else loosely.
type finder struct {
	*source
	exact, loose map[string][]int
}

func (s *source) finder() finder {
	f := finder{s, map[string][]int{}, map[string][]int{}}
	for j, c := range s.columns {
		f.exact[c.Name] = append(f.exact[c.Name], j)
		key := looseName(c.Name)
		f.loose[key] = append(f.loose[key], j)
	}
	return f
}

// find returns the index of a column. purpose says who asked for it.
func (f finder) find(name, purpose string) (int, error) {
	name = cell.Label([]byte(name))
	switch matches := f.exact[name]; {
	case len(matches) == 1:
		return matches[0], nil
	case len(matches) > 1:
		return 0, f.duplicateError(matches[0], matches[1])
	}
	// Among digits the punctuation matters: x1.5 is not x15.
	matches := slices.DeleteFunc(slices.Clone(f.loose[looseName(name)]), func(j int) bool {
		return !slices.Equal(digitRuns(name), digitRuns(f.columns[j].Name))
	})
	switch len(matches) {
	case 0:
		return 0, f.errorf("no column %s (%s): %s", quote(name), purpose, f.suggest(name))
	case 1:
		f.assume("%s means the column %s", quote(name), quote(f.columns[matches[0]].Name))
		return matches[0], nil
	}
	return 0, f.errorf("%s (%s) could be the column %s or %s: write it exactly",
		quote(name), purpose, quote(f.columns[matches[0]].Name), quote(f.columns[matches[1]].Name))
}

// rejoin undoes the splitting of a flag's list at the commas inside a name.
func (f finder) rejoin(pieces []string) (names []string) {
	const mostPieces = 10
	for len(pieces) > 0 {
		n := min(len(pieces), mostPieces)
		for n > 1 && f.exact[cell.Label([]byte(strings.Join(pieces[:n], ",")))] == nil {
			n--
		}
		names = append(names, strings.Join(pieces[:n], ","))
		pieces = pieces[n:]
	}
	return names
}

func digitRuns(name string) []string {
	return strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsDigit(r) })
}

func (f finder) suggest(name string) string {
	if f.noHeader {
		return fmt.Sprintf("the file has no header, so its columns are V1 to V%d; if its first row is one, pass --header yes",
			len(f.columns))
	}
	names := make([]string, len(f.columns))
	typed := shorten(looseName(name))
	nearest := ""
	least := max(2, len(typed)/2) + 1
	for j, c := range f.columns {
		names[j] = c.Name
		if d := levenshtein.ComputeDistance(typed, shorten(looseName(c.Name))); d < least {
			nearest = c.Name
			least = d
		}
	}
	switch {
	case nearest != "":
		return fmt.Sprintf("did you mean %s? The columns are %s", quote(nearest), quoteAll(names))
	case len(names) == 1 && f.isText:
		return fmt.Sprintf("the only column is %s; if it should be several, set --separator or --skip-lines", quote(names[0]))
	}
	return "the columns are " + quoteAll(names)
}

// shorten keeps users' text to a length that suits a message.
func shorten(text string) string {
	const limit = 60
	if len(text) <= limit {
		return text
	}
	return strings.ToValidUTF8(text[:limit], "") + "…"
}

func quote(text string) string { return strconv.Quote(shorten(text)) }

// list joins the first items, and counts the rest.
func list(items []string) string {
	const limit = 20
	if len(items) <= limit {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:limit], ", "), len(items)-limit)
}

func quoteAll(texts []string) string {
	quoted := make([]string, len(texts))
	for i, text := range texts {
		quoted[i] = quote(text)
	}
	return list(quoted)
}

// plural returns "1 row" or "2 rows".
func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return strconv.Itoa(n) + " " + noun + "s"
}
