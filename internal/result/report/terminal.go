// Package report shows a result to people: as text for a terminal, and as a page.
package report

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"turboband/internal/aggregate"
	"turboband/internal/dataset"
	"turboband/internal/result"
)

// terminalRows is the most predictors, or interactions, that the summary lists.
const terminalRows = 25

// Terminal writes a short summary of r: of its estimate if it has one, and then of its fit.
func Terminal(w io.Writer, r *result.Result) error {
	r = twoValuesAsLevels(r)
	s := &r.Summary
	var text bytes.Buffer
	table := tabwriter.NewWriter(&text, 0, 0, 3, ' ', 0)
	fmt.Fprintln(table, printable(headline(r)))
	if hasEstimate(r) {
		writeEstimate(table, r)
		fmt.Fprint(table, "The fit: ")
	}
	fmt.Fprintf(table, "%s\n\n", settings(s))
	writeImportance(table, s, fitRanking(s), "Shape", func(j int) string { return shape(r, j) })
	writeAnova(table, s.Anova)
	for _, m := range measures(s) {
		writeErrors(table, fitErrors(m))
	}
	for _, warning := range s.Warnings {
		fmt.Fprintf(table, "Warning: %s\n", printable(warning))
	}
	if err := table.Flush(); err != nil {
		return err
	}
	var tidy strings.Builder
	for line := range strings.Lines(strings.TrimSpace(text.String())) {
		tidy.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
	_, err := io.WriteString(w, tidy.String())
	return err
}

// headline says what was fitted to what.
func headline(r *result.Result) string {
	s := &r.Summary
	line := fmt.Sprintf("%s fit of %s on %s and %s",
		s.Method, response(r), count(len(s.Variables), "predictor"), count(s.Rows, "row"))
	if s.RowsDropped > 0 {
		line += fmt.Sprintf(" (%d dropped)", s.RowsDropped)
	}
	return line
}

// settings gives the fit's size, its settings and its scores in one line.
func settings(s *result.Summary) string {
	var parts []string
	if s.Penalty != nil && s.MinSpan != nil {
		parts = append(parts, count(len(s.Terms), s.Basis+" term"), "penalty "+number(*s.Penalty),
			"minimum span "+strconv.Itoa(*s.MinSpan))
	}
	if s.Added != "" {
		parts = append(parts, "offset "+label(s.Added))
	}
	if s.MeanDeviance != nil {
		parts = append(parts, familyWords(s)...)
	} else {
		parts = append(parts, "R² "+share(s.R2))
	}
	if s.Deviance != nil {
		parts = append(parts, "deviance "+number(*s.Deviance))
	} else if s.GCV != nil {
		parts = append(parts, "GCV "+number(*s.GCV))
	}
	return strings.Join(append(parts, count(s.Replicates, "replicate")), ", ")
}

func writeEstimate(table io.Writer, r *result.Result) {
	s := &r.Summary
	for k, row := range estimateErrors(s) {
		fmt.Fprintf(table, "%s of the estimate: %s", row.Name, row.Value)
		if row.Share != "" {
			fmt.Fprintf(table, ", or %s of the variance", row.Share)
		}
		if k == 0 {
			fmt.Fprint(table, "   <- expect this on new rows")
		}
		fmt.Fprintln(table)
	}
	if s.AUC != nil {
		fmt.Fprintf(table, "AUC of the estimate: %s\n", share(*s.AUC))
	}
	fmt.Fprintln(table)
	if ranking, found := estimateRanking(s); found {
		writeImportance(table, s, ranking, "The estimate's curve", func(j int) string { return curveWords(r, j) })
	}
}

// curveWords describes predictor j's part in the estimate, in few enough words for one line.
func curveWords(r *result.Result, j int) string {
	const mostStretches = 2
	if field := &r.Model.Fields[j]; field.Kind == dataset.Category {
		return count(len(field.Levels), "level")
	}
	return trend(r, j, mostStretches)
}

// writeImportance writes a ranking, and a last column that describes each predictor.
func writeImportance(table io.Writer, s *result.Summary, r ranking, heading string, describe func(j int) string) {
	fmt.Fprint(table, "Predictor\tImportance\t")
	if r.hasIntervals() {
		fmt.Fprintf(table, "%s interval\t%s\t", percent(s.Level), r.evidence)
	}
	fmt.Fprintln(table, heading)
	for _, entry := range r.first(terminalRows) {
		fmt.Fprintf(table, "%s\t%s\t", printable(s.Variables[entry.predictor].Name), digits(entry.value, 3))
		if r.hasIntervals() {
			fmt.Fprintf(table, "%s to %s\t%s\t", digits(entry.lower, 3), digits(entry.upper, 3), entry.evidence)
		}
		fmt.Fprintln(table, printable(describe(entry.predictor)))
	}
	if len(r.all) > terminalRows {
		fmt.Fprintf(table, "and %d more in summary.json\n", len(r.all)-terminalRows)
	}
	fmt.Fprintln(table)
}

func writeAnova(table io.Writer, anova []aggregate.AnovaTerm) {
	joint := slices.DeleteFunc(slices.Clone(anova), func(a aggregate.AnovaTerm) bool { return len(a.Variables) < 2 })
	if len(joint) == 0 {
		return
	}
	slices.SortStableFunc(joint, func(a, b aggregate.AnovaTerm) int { return cmp.Compare(b.SD, a.SD) })
	fmt.Fprintln(table, "Interaction\tTerms\tStandard deviation")
	for _, a := range joint[:min(len(joint), terminalRows)] {
		fmt.Fprintf(table, "%s\t%d\t%s\n", printable(strings.Join(a.Variables, " × ")), a.Terms, number(a.SD))
	}
	fmt.Fprintln(table)
}

func writeErrors(table io.Writer, errors errorTable) {
	fmt.Fprintf(table, "%s\tValue\tStd. error\t", errors.Measure)
	if errors.Relative {
		fmt.Fprint(table, "Share of variance")
	}
	for _, row := range errors.Rows {
		fmt.Fprintf(table, "\n%s\t%s\t%s\t%s", row.Name, row.Value, row.SE, row.Share)
	}
	fmt.Fprint(table, "\n\n")
}
