package report

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"

	"turboband/internal/model/family"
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
	f := family.Must(c.Family)
	// The table that decides the ranks comes first.
	if f.Dispersed {
		writeRanking(table, c, f.Words.Loss, true)
	}
	writeRanking(table, c, f.Words.SquaredError, false)
	if !f.LeastSquares() && !f.Dispersed {
		writeRanking(table, c, f.Words.Loss, true)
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

func writeRanking(table io.Writer, c *result.Comparison, title string, ownLoss bool) {
	fmt.Fprintf(table, "%s\tOut of bag\t.632+\tAbove %s\t%s interval\n", title, c.Methods[0].Name, percent(c.Level))
	for i, m := range c.Methods {
		name := m.Name
		errors := &m.Error
		above := "-\t-"
		if m.Degree > 0 {
			name += fmt.Sprintf(", degree %d", m.Degree)
		}
		if ownLoss {
			errors = cmp.Or(m.LogLoss, m.MeanDeviance)
		}
		if i > 0 {
			d := &c.Differences[i-1].Error
			if ownLoss {
				d = cmp.Or(c.Differences[i-1].LogLoss, c.Differences[i-1].MeanDeviance)
			}
			above = fmt.Sprintf("%s\t%s to %s", gap(d.Estimate), gap(d.Lower), gap(d.Upper))
		}
		fmt.Fprintf(table, "%s\t%s\t%s\n", name, bootstrapErrors(errors), above)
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

func bootstrapErrors(e *result.Errors) string {
	if e.OutOfBag == nil || e.FPE632Plus == nil {
		return "-\t-"
	}
	return number(*e.OutOfBag) + "\t" + number(*e.FPE632Plus)
}

// verdict says which methods the first is clearly better than.
func verdict(c *result.Comparison) string {
	var tied []string
	for _, d := range c.Differences[:len(c.Methods)-1] {
		if d.Deciding().Lower <= 0 {
			tied = append(tied, d.Method)
		}
	}
	lead := c.Methods[0].Name + " has the least out-of-bag error"
	if c.Methods[0].MeanDeviance != nil {
		lead = c.Methods[0].Name + " has the least out-of-bag deviance"
	}
	if len(tied) == 0 {
		return lead + ", and every other method is clearly worse."
	}
	return lead + ", but these data do not tell it apart from " + strings.Join(tied, ", ") + "."
}
