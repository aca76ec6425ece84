package input

import (
	"cmp"
	"errors"

	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
	"turboband/internal/model/family"
	"turboband/internal/usage"
)

// Format says how to read a file. The zero value works everything out from
// the file's content.
type Format struct {
	Sheet        string   `group:"File" placeholder:"NAME" help:"Sheet of an xlsx workbook, by name or number. Needed when several hold data."`
	Encoding     string   `group:"File" placeholder:"NAME" help:"Text encoding, such as utf-8, utf-16le, windows-1250 or shift_jis (default: detected)."`
	Separator    string   `group:"File" placeholder:"CHAR" help:"Separator between cells: comma, semicolon, tab, space, pipe or one character (default: detected)."`
	Decimal      string   `group:"File" enum:"auto,point,comma" default:"auto" help:"Decimal mark: auto, point or comma."`
	DateOrder    string   `group:"File" enum:"auto,dmy,mdy,ymd" default:"auto" help:"Order of day, month and year in dates like 01/02/2024: auto, dmy, mdy or ymd."`
	Header       string   `group:"File" enum:"auto,yes,no" default:"auto" help:"Whether the first row names the columns: auto, yes or no. Without one they are V1, V2 and so on."`
	SkipLines    int      `group:"File" placeholder:"N" help:"Lines to skip above the table (default: a title is detected)."`
	NA           []string `group:"File" name:"na" placeholder:"TEXT" help:"More markers of a missing cell, beside blank, NA, NaN, N/A, null and #N/A, as in --na=?,-999. COLUMN=TEXT is for one column."`
	Types        []string `group:"File" placeholder:"COLUMN=TYPE" help:"State that columns are of type number, date, timestamp or category. A type for every column in order, with no names, turns all guessing off."`
	CenturyStart int      `group:"File" placeholder:"YEAR" help:"Earliest year that two digits stand for (default: 1969)."`

	// Memory is how many bytes the data may take, or 0 for no limit.
	Memory int64 `kong:"-"`
	// Fit is how the fit read its file, for rows to predict. It may be nil.
	Fit *dataset.Reading `kong:"-"`
}

// Selection says which columns play which part. Only Target must be set.
type Selection struct {
	Target      string   `group:"Columns" short:"y" required:"" placeholder:"COLUMN" help:"Response column."`
	Features    []string `group:"Columns" short:"x" placeholder:"COLUMN" help:"Predictors, separated by commas (default: all other columns)."`
	Exclude     []string `group:"Columns" placeholder:"COLUMN" help:"Columns to leave out."`
	Categorical []string `group:"Columns" placeholder:"COLUMN" help:"Columns whose values are labels, even if they look like numbers."`
	Weights     string   `group:"Columns" placeholder:"COLUMN" help:"Column of case weights. A row of weight 0 counts as absent."`
	Exposure    string   `group:"Columns" placeholder:"COLUMN" help:"Column to which the mean is proportional, such as the time at risk. It needs a family with a log link."`
	Offset      string   `group:"Columns" placeholder:"COLUMN" help:"Column that is added to the model as it is, on the link's scale."`
	Group       string   `group:"Columns" placeholder:"COLUMN" help:"Column that names each row's subject, for --resample groups."`
	Frequency   string   `group:"Columns" placeholder:"COLUMN" help:"Column that says how many identical rows each row stands for."`
	Trials      string   `group:"Columns" placeholder:"COLUMN" help:"Column of trials, for --family binomial. The target counts the successes, or is their share."`
	Strata      string   `group:"Columns" placeholder:"COLUMN" help:"Column within whose levels replicates are drawn and folds are dealt."`
	Missing     string   `group:"Columns" enum:"drop,error,model" default:"drop" help:"What a missing cell does: drop its row, stop with an error, or model it."`

	// Family says how the target is read, and what values it may take.
	Family family.Family `kong:"-"`
}

// choice checks a flag that has a fixed set of values. Unset, it is the first.
func choice(flag, value string, allowed ...string) error {
	return usage.Among(flag, []string{cmp.Or(value, allowed[0])}, allowed...)
}

// The range of --century-start, in which every year has four digits.
const minCenturyStart, maxCenturyStart = 1000, 9900

func (f Format) check() error {
	if f.SkipLines < 0 {
		return usage.Errorf("--skip-lines %d: use 0 or more", f.SkipLines)
	}
	if f.CenturyStart != 0 && (f.CenturyStart < minCenturyStart || f.CenturyStart > maxCenturyStart) {
		return usage.Errorf("--century-start %d: give a year of four digits, such as 1930", f.CenturyStart)
	}
	_, err := f.statedTypes()
	return errors.Join(
		err,
		choice("--decimal", f.Decimal, "auto", "point", "comma"),
		choice("--date-order", f.DateOrder, "auto", "dmy", "mdy", "ymd"),
		choice("--header", f.Header, "auto", "yes", "no"),
	)
}

// Check reports the first flag that is wrong whatever the data.
func (s Selection) Check() error {
	if s.Target == "" {
		return usage.Errorf("--target is needed: name the response column")
	}
	if s.Trials != "" && !s.Family.TwoLabels {
		return usage.Errorf("--trials is for successes out of trials: add --family binomial")
	}
	return cmp.Or(s.checkOffset(), choice("--missing", s.Missing, "drop", "error", "model"))
}

// style is how cells are read until a column shows otherwise.
func (f Format) style() cell.Style {
	order, _ := parseOrder(f.DateOrder)
	return cell.Style{DecimalComma: f.Decimal == "comma", Order: order, CenturyStart: int16(f.CenturyStart)}
}
