package report

import (
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"

	"turboband/internal/result"
)

// Comparison writes the ranking of the methods, each against the first.
func Comparison(w io.Writer, c *result.Comparison) error {
	table := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	fmt.Fprintf(table, "%s predicting %s, on the same %s of %s",
		count(len(c.Methods), "method"), printable(c.Target), count(c.Replicates, "replicate"), count(c.Rows, "row"))
	if c.RowsDropped > 0 {
		fmt.Fprintf(table, " (%d dropped)", c.RowsDropped)
	}
	fmt.Fprint(table, "\n\n")
	for _, ranking := range c.Rankings() {
		writeRanking(table, c, ranking)
	}
	fmt.Fprintln(table, verdict(c))
	for _, l := range c.LeftOut {
		fmt.Fprintf(table, "%s is left out: %s\n", l.Method, printable(l.Reason))
	}
	for _, warning := range c.Warnings {
		fmt.Fprintf(table, "Warning: %s\n", printable(warning))
	}
	for _, m := range c.Methods {
		for _, warning := range m.Warnings {
			fmt.Fprintf(table, "Warning from %s: %s\n", m.Name, printable(warning))
		}
	}
	return table.Flush()
}

func writeRanking(table io.Writer, c *result.Comparison, ranking result.Ranking) {
	fmt.Fprintf(table, "%s\tEstimate\tAbove %s\t%s interval\tFit, out of bag\tFit, .632+\n",
		ranking.Measure, c.Methods[0].Name, percent(c.Level))
	for i, m := range c.Methods {
		name := m.Name
		if m.Degree > 0 {
			name += fmt.Sprintf(", degree %d", m.Degree)
		}
		above := "-\t-"
		if d := ranking.Above[i]; d != nil {
			above = fmt.Sprintf("%s\t%s to %s", gap(d.Estimate), gap(d.Lower), gap(d.Upper))
		}
		e := ranking.Errors[i]
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\n",
			name, ifKnown(e.Estimate), above, ifKnown(e.OutOfBag), ifKnown(e.FPE632Plus))
	}
	fmt.Fprintln(table)
}

// gap shows a difference, with an exponent sooner than a long row of zeros.
func gap(v float64) string {
	if math.Abs(v) >= 1e6 {
		return fmt.Sprintf("%.2e", v)
	}
	return digits(v, 3)
}

func ifKnown(v *float64) string {
	if v == nil {
		return "-"
	}
	return number(*v)
}

// verdict says which estimates the first is clearly better than.
func verdict(c *result.Comparison) string {
	var tied []string
	for _, d := range c.Differences[:len(c.Methods)-1] {
		if !d.Clear {
			tied = append(tied, d.Method)
		}
	}
	lead := "The estimate of " + c.Methods[0].Name + " has the least error"
	if c.Methods[0].MeanDeviance != nil {
		lead = "The estimate of " + c.Methods[0].Name + " has the least deviance"
	}
	if len(tied) == 0 {
		return lead + ", and every other method is clearly worse."
	}
	allowing := ""
	if pairs := len(c.Differences); pairs > 1 {
		allowing = ", allowing for the " + count(pairs, "pair") + ","
	}
	return lead + ", but" + allowing + " these data do not tell it apart from " + strings.Join(tied, ", ") + "."
}
