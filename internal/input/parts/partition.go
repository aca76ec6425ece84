package parts

import (
	"net/url"
	"path"
	"strconv"
	"strings"

	"turboband/internal/dataset/cell"
	"turboband/internal/dataset/table"
)

// partitionOf returns the keys and values in a path such as
// year=2024/site=A/part-0.parquet. A null is "".
func partitionOf(file string) (keys, values []string) {
	for folder := range strings.SplitSeq(path.Dir(file), "/") {
		key, value, found := strings.Cut(folder, "=")
		if !found {
			continue
		}
		if value == "__HIVE_DEFAULT_PARTITION__" || value == "NULL" { // Spark's and DuckDB's
			value = ""
		}
		keys = append(keys, unescape(key))
		values = append(values, unescape(value))
	}
	return keys, values
}

// unescape undoes %XX, and leaves a name that has some other % as it is.
func unescape(text string) string {
	plain, err := url.PathUnescape(text)
	if err != nil {
		return text
	}
	return plain
}

// isString reports whether a partition's value makes its column one of strings.
// Paths have no types, so numbers, dates and truth values are taken as such.
func isString(value string) bool {
	_, traits := cell.Style{}.Parse([]byte(value))
	_, notNumber := strconv.ParseFloat(value, 64)
	isNumber := traits.Has(cell.Number) && notNumber == nil
	return value != "" && !isNumber && !traits.Has(cell.Date|cell.Boolean)
}

// repeat fills v with a partition's value.
func repeat(v *table.Vector, value string, isString bool, rows int) {
	text := []byte(value)
	number, traits := cell.Style{}.Parse(text)
	if !isString && traits.Has(cell.Number) && !traits.Has(cell.Whole) {
		text = cell.Style{}.AppendNumber(nil, number) // so that 1.234 has no thousands
	}
	for range rows {
		v.AppendText(text)
	}
}
