package delimited

import (
	"bytes"
	"slices"
)

// commentMarks start a comment line.
var commentMarks = []string{"#", "%", "//", "!"}

// cutMark returns a line without its comment marks, and whether it had any.
func cutMark(line []byte) (rest []byte, found bool) {
	line = bytes.TrimLeft(line, " ")
	for _, mark := range commentMarks {
		if bytes.HasPrefix(line, []byte(mark)) {
			return bytes.TrimLeft(line, mark), true
		}
	}
	return line, false
}

func isComment(line []byte) bool {
	_, found := cutMark(line)
	return found
}

// isPlainComment reports whether a space or nothing follows the marks. A line
// such as #N/A,1 or #12,3 may be data.
func isPlainComment(line []byte) bool {
	rest, found := cutMark(line)
	return found && (isBlank(rest) || rest[0] == ' ')
}

// cutComments parts the comments at the top of a sample from the rest.
func cutComments(sample chunk) (comments, rest chunk) {
	comments = chunk{line: sample.line}
	size := 0
	for line := range bytes.Lines(sample.text) {
		if !isComment(line) && !isBlank(line) {
			break
		}
		size += len(line)
		comments.lines++
	}
	comments.text = sample.text[:size]
	rest = chunk{text: sample.text[size:], line: sample.line + comments.lines, lines: sample.lines - comments.lines}
	return comments, rest
}

// commentRecords splits the last comments, each line by itself.
func commentRecords(comments chunk, options Options) []record {
	var records []record
	number := comments.line
	for line := range bytes.Lines(comments.text) {
		if !isBlank(line) && number >= comments.line+comments.lines-sampleRows {
			r := record{next: number}
			splitter{options.Separator}.split(line, &r)
			r.pad(options.Width)
			records = append(records, r)
		}
		number++
	}
	return records
}

// reclaim moves the last comments to the records if they are rows of the table
// that start with a mark.
func (s shape) reclaim(comments, records []record) (keptComments, allRecords []record) {
	n := len(comments)
	for ; n > 0; n-- {
		r := comments[n-1]
		values, _ := s.count(r)
		if r.err != nil || len(r.cells) != s.width || isPlainComment(r.text) || values == 0 && s.hasValues() {
			break
		}
	}
	return comments[:n], slices.Concat(comments[n:], records)
}

// commentHeader returns the comment that names the columns of rows, if one does.
// That is the last one with any text, or one that names a wanted column and has
// only comments of the table's width, such as units, below it.
func (s shape) commentHeader(comments, rows []record) (header record, found bool) {
	for _, r := range slices.Backward(comments) {
		if !hasLetterOrDigit(r.text) {
			continue
		}
		r = s.withoutMark(r, rows)
		fits := r.err == nil && len(r.cells) >= s.width && r.span() <= s.width
		if s.options.Separator == ' ' && (!fits || isSentence(r) || !isAligned(r, rows)) {
			break
		}
		if fits && s.wanted(r) > 0 {
			return r, true
		}
		if fits && !found {
			header = r
			found = true
		}
	}
	return header, found
}

// withoutMark drops the cells of a comment that name no column: a mark that
// stands alone, and a lead such as "columns:". A lone # that heads row numbers stays.
func (s shape) withoutMark(r record, rows []record) record {
	r.unescape()
	if r.err != nil || hasLetterOrDigit(r.cells[0]) {
		return r
	}
	if r.span() > s.width || s.options.Separator == ' ' && !countsRows(rows) {
		r.cells = r.cells[1:]
	}
	if r.span() > s.width && bytes.HasSuffix(r.cells[0], []byte(":")) {
		r.cells = r.cells[1:]
	}
	return r
}

func isSentence(r record) bool {
	last := r.cells[len(r.cells)-1]
	return bytes.HasSuffix(last, []byte(".")) || bytes.HasSuffix(last, []byte(":"))
}

// extents returns the start and end of each word of a line.
func extents(line []byte) (words [][2]int) {
	for i, c := range line {
		switch {
		case c <= ' ':
		case i == 0 || line[i-1] <= ' ':
			words = append(words, [2]int{i, i + 1})
		default:
			words[len(words)-1][1]++
		}
	}
	return words
}

// isAligned reports false for a header that is laid out over columns of fixed
// width, and has a name that stands over another column and not over its own.
func isAligned(header record, rows []record) bool {
	names := extents(header.text)
	cells := extents(rows[0].text)
	rest, _ := cutMark(header.text)
	laidOut := bytes.Contains(bytes.TrimSpace(rest), []byte("  ")) && bytes.Contains(rows[0].text, []byte("  ")) &&
		!bytes.ContainsAny(header.text, "\t\"") && len(rows[0].text) == len(rows[len(rows)/2].text)
	if !laidOut || len(names) < len(cells) {
		return true
	}
	names = names[len(names)-len(cells):]
	for j, name := range names {
		over := func(other [2]int) bool { return name[0] < other[1] && other[0] < name[1] }
		if !over(cells[j]) && slices.ContainsFunc(cells, over) {
			return false
		}
	}
	return true
}
