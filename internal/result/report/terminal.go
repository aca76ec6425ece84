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
	"turboband/internal/model"
	"turboband/internal/result"
)

// terminalRows is the most predictors, or interactions, that the summary lists.
const terminalRows = 25

// Terminal writes a short summary of r.
func Terminal(w io.Writer, r *result.Result) error {
	var text bytes.Buffer
	s := &r.Summary
	table := tabwriter.NewWriter(&text, 0, 0, 3, ' ', 0)
	fmt.Fprintf(table, "%s\n%s\n\n", printable(headline(r)), settings(s))
	writeVariables(table, r)
	writeAnova(table, s.Anova)
	for _, m := range measures(s) {
		writeErrors(table, m)
	}
	if s.AUC != nil {
		fmt.Fprintf(table, "AUC of the estimate: %.3f, on left-out rows\n\n", *s.AUC)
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
		parts = append(parts, strings.Replace(fmt.Sprintf("R² %.3f", s.R2), "-0.000", "0.000", 1))
	}
	if s.Deviance != nil {
		parts = append(parts, "deviance "+number(*s.Deviance))
	} else if s.GCV != nil {
		parts = append(parts, "GCV "+number(*s.GCV))
	}
	return strings.Join(append(parts, count(s.Replicates, "replicate")), ", ")
}

func writeVariables(table io.Writer, r *result.Result) {
	s := &r.Summary
	order := ranked(s.Variables)
	fmt.Fprint(table, "Predictor\tImportance\t")
	if s.Replicates > 0 {
		fmt.Fprintf(table, "%s interval\tSelected\t", percent(s.Level))
	}
	if hasEstimate(r) {
		fmt.Fprintln(table, "Shape in the fit")
	} else {
		fmt.Fprintln(table, "Shape")
	}
	for _, j := range order[:min(len(order), terminalRows)] {
		v := &s.Variables[j]
		fmt.Fprintf(table, "%s\t%s\t", printable(v.Name), number(v.Importance))
		if v.SelectedShare != nil && v.ImportanceLower != nil && v.ImportanceUpper != nil {
			fmt.Fprintf(table, "%s to %s\t%.0f%%\t",
				number(*v.ImportanceLower), number(*v.ImportanceUpper), 100**v.SelectedShare)
		}
		fmt.Fprintln(table, printable(shape(r, j)))
	}
	if len(order) > terminalRows {
		fmt.Fprintf(table, "and %d more in summary.json\n", len(order)-terminalRows)
	}
	fmt.Fprintln(table)
}

// ranked returns the predictors, the most important first.
func ranked(variables []result.Variable) []int {
	importance := make([]float64, len(variables))
	for j, v := range variables {
		importance[j] = v.Importance
	}
	return model.Ranked(importance)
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

func writeErrors(table io.Writer, m result.Measure) {
	both := m.Errors.Estimate != nil // the estimate's error, which comes first, and the fit's
	heading := "Estimate"
	if both {
		heading = "Value"
	}
	fmt.Fprintf(table, "%s\t%s\tStd. error\t", m.Name, heading)
	if m.Null > 0 {
		fmt.Fprint(table, "Share of variance")
	}
	fmt.Fprint(table, "\t")
	estimates := result.Estimates(m.Errors, m.SE)
	largest := 0.0
	for _, e := range estimates {
		largest = max(largest, e.Value)
	}
	show := aligned(largest, 4)
	for k, e := range estimates {
		fmt.Fprintf(table, "\n%s\t%s\t", e.Name, show(e.Value))
		if e.SE != nil {
			fmt.Fprint(table, show(*e.SE))
		}
		fmt.Fprint(table, "\t")
		if m.Null > 0 {
			fmt.Fprintf(table, "%.3f", e.Value/m.Null)
		}
		if both && k == 0 {
			fmt.Fprint(table, "\t<- expect this on new rows")
		} else if both {
			fmt.Fprint(table, "\tof the fit")
		}
	}
	fmt.Fprint(table, "\n\n")
}
