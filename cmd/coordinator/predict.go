package main

import (
	"context"
	"errors"
	"io"
	"runtime"

	"go.uber.org/zap"

	"turboband/internal/cli"
	"turboband/internal/cluster/memory"
	"turboband/internal/input"
	"turboband/internal/job"
	"turboband/internal/result"
	"turboband/internal/result/output"
	"turboband/internal/result/predict"
	"turboband/internal/usage"
)

type predictCommand struct {
	Dir       string       `arg:"" help:"Folder that run or fetch wrote."`
	Data      string       `arg:"" help:"File of new rows, or - for standard input."`
	Out       string       `short:"o" placeholder:"FILE" help:"CSV file to write (default: standard output)."`
	Versus    string       `placeholder:"OTHER" help:"Give each row less the same row of this file, or less its only row, on the link's scale."`
	PointOnly bool         `help:"Give only the prediction and the estimate, without the intervals, which take most of the time."`
	Level     *float64     `placeholder:"P" help:"Level of the intervals (default: that of the job)."`
	Scale     string       `enum:"response,link" default:"response" help:"Give the predictions on the response's scale, or on the link's, where effects add up."`
	Terms     bool         `help:"Give the intercept and each effect, which add up to the estimate on the link's scale."`
	Threads   int          `placeholder:"N" help:"Cores to use (default: all)."`
	Format    input.Format `embed:""`
}

func (*predictCommand) Help() string {
	return `Columns are matched by name. There is one row of output for each row of input, in order.

Examples:

  coordinator predict results examples/ozone.csv
  coordinator predict results new.parquet --out predictions.csv`
}

func (c *predictCommand) Run(ctx context.Context, env *cli.Env) error {
	if c.Threads < 0 {
		return usage.Errorf("--threads is %d: use 1 or more", c.Threads)
	} else if c.Threads == 0 || c.Threads > runtime.NumCPU() {
		c.Threads = runtime.GOMAXPROCS(0)
	}
	saved, options, err := c.read()
	if err != nil {
		return err
	}
	predictor, err := predict.New(saved, options)
	if err != nil {
		return usage.Errorf("cannot read the intervals in %s (%w): run the job again", c.Dir, err)
	}
	rows, err := c.open(ctx, env, saved, c.Data)
	if err != nil {
		return err
	}
	if c.Versus != "" {
		return errors.Join(c.versus(ctx, env, saved, predictor, rows), rows.Close())
	}
	write := func(w io.Writer) error {
		counts, err := predictor.WriteCSV(ctx, w, rows.Next, c.Threads)
		if err == nil {
			c.logCounts(env.Log, counts)
		}
		return err
	}
	if c.Out == "" || c.Out == "-" {
		return errors.Join(write(env.Stdout), rows.Close())
	}
	return errors.Join(output.Replace(c.Out, c.Data, c.Dir, write), rows.Close())
}

// read checks the flags that say what to give, and reads as much of the folder as they need.
func (c *predictCommand) read() (*result.Saved, predict.Options, error) {
	options := predict.Options{OnLink: c.Scale == "link", Terms: c.Terms}
	switch {
	case c.Terms && c.Versus != "":
		return nil, options, usage.Errorf("--terms splits predictions, and --versus subtracts them: drop one")
	case c.Level != nil && (c.Terms || c.PointOnly):
		return nil, options, usage.Errorf("--level is for intervals, which --terms and --point-only leave out: drop one")
	case c.Terms:
		r, err := output.Read(c.Dir)
		if err != nil {
			return nil, options, err
		}
		return r.Centred(), options, nil
	}
	saved, err := output.ReadSaved(c.Dir, !c.PointOnly)
	if err != nil || c.Level == nil {
		return saved, options, err
	}
	if saved.Intervals == nil || !saved.Intervals.Tabulated() {
		return nil, options, usage.Errorf("--level needs the estimate's draws, and %s has no bootstrap or is of an "+
			"earlier release: run the job again, with replicates", c.Dir)
	}
	options.Level = *c.Level
	return saved, options, job.CheckLevel(c.Level)
}

// open opens a file of new rows, and logs what was assumed of it.
func (c *predictCommand) open(
	ctx context.Context,
	env *cli.Env,
	saved *result.Saved,
	path string,
) (*input.Rows, error) {
	c.Format.Fit = saved.Reading
	c.Format.Memory = int64(memory.Budget())
	rows, err := input.OpenRows(ctx, path, c.Format, saved.Model.Columns())
	if err != nil {
		return nil, err
	}
	for _, note := range rows.Assumed() {
		env.Log.Info(note)
	}
	for _, warning := range rows.Warnings() {
		env.Log.Warn(warning)
	}
	return rows, nil
}

func (c *predictCommand) logCounts(log *zap.Logger, counts predict.Counts) {
	if counts.Blank > 0 {
		log.Warn("some rows lack a cell that the model needs, and have no prediction: "+
			"fill them in, or fit with --missing model on data that lack it too",
			zap.Int("rows", counts.Blank), zap.Int("of", counts.Rows))
	}
	where := "see the column extrapolated"
	if c.Terms {
		where = "predict without --terms flags them"
	}
	if counts.Extrapolated > 0 {
		log.Warn("some rows are unlike the data that were fitted: "+where,
			zap.Int("rows", counts.Extrapolated), zap.Int("of", counts.Rows))
	}
}
