package input

import (
	"slices"
	"strings"
	"unicode"

	"turboband/internal/dataset"
	"turboband/internal/usage"
)

// statedType is one item of --types.
type statedType struct {
	column string // empty in a list that has a type for every column
	kind   dataset.Kind
}

var kindNames = []string{
	string(dataset.Number), string(dataset.Date), string(dataset.Timestamp), string(dataset.Category),
}

// exact reports whether --types lists every column in order. Then nothing is guessed.
func (f Format) exact() bool {
	return len(f.Types) > 0 && !slices.ContainsFunc(f.Types, func(item string) bool { return strings.Contains(item, "=") })
}

// withExactDefaults gives a value to each flag that would be detected, if nothing is to be.
func (f Format) withExactDefaults() Format {
	if !f.exact() {
		return f
	}
	fill := func(flag *string, value string) {
		if *flag == "" || *flag == "auto" {
			*flag = value
		}
	}
	fill(&f.Encoding, "utf-8")
	fill(&f.Separator, "comma")
	fill(&f.Decimal, "point")
	fill(&f.Header, "yes")
	return f
}

// statedTypes reads --types.
func (f Format) statedTypes() ([]statedType, error) {
	var types []statedType
	exact := f.exact()
	start := "" // of a name that was split at a comma
	for _, item := range f.Types {
		at := strings.LastIndex(item, "=")
		if at < 0 && !exact {
			start += item + ","
			continue
		}
		kind := strings.TrimSpace(item[at+1:])
		if err := usage.Among("--types", []string{kind}, kindNames...); err != nil {
			return nil, err
		}
		types = append(types, statedType{column: start + item[:max(at, 0)], kind: dataset.Kind(kind)})
		start = ""
	}
	if start != "" {
		return nil, usage.Errorf("--types: %q has no type: write COLUMN=TYPE, or only a type for every column in order",
			strings.TrimSuffix(start, ","))
	}
	return types, nil
}

// applyTypes sets the stated kind of each column.
func (s *source) applyTypes() error {
	types, err := s.format.statedTypes()
	if err != nil {
		return err
	}
	s.stated = make([]dataset.Kind, len(s.columns))
	if s.exact && len(types) != len(s.columns) && len(s.columns) > 0 {
		return s.errorf("it has %s, and --types lists %d: give one type for each, or set --separator or --skip-lines",
			plural(len(s.columns), "column"), len(types))
	}
	for j := 0; j < len(types) && len(s.columns) > 0; j++ {
		index := j
		if !s.exact {
			index, err = s.find(types[j].column, "--types")
		}
		if err != nil {
			return err
		}
		s.stated[index] = types[j].kind
	}
	return nil
}

// typeFlag spells the flag that states a column's type, ready to paste.
func typeFlag(c *column, kind dataset.Kind) string {
	item := shorten(c.Name) + "=" + string(kind)
	if strings.ContainsFunc(c.Name, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' }) {
		item = "'" + strings.ReplaceAll(item, "'", `'\''`) + "'"
	}
	return "--types " + item
}
