package main

import (
	"context"
	"errors"
	"io"

	"go.uber.org/zap"

	"turboband/internal/cli"
	"turboband/internal/input"
	"turboband/internal/result"
	"turboband/internal/result/output"
	"turboband/internal/result/predict"
	"turboband/internal/usage"
)

// versus writes each of the rows less its match in the file that --versus names.
func (c *predictCommand) versus(
	ctx context.Context,
	env *cli.Env,
	saved *result.Saved,
	predictor *predict.Predictor,
	rows *input.Rows,
) (err error) {
	if c.Data == "-" && c.Versus == "-" {
		return usage.Errorf("the rows and --versus cannot both come from standard input: put one in a file")
	}
	other, err := c.open(ctx, env, saved, c.Versus)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, other.Close()) }()
	if other.Left() != 1 && other.Left() != rows.Left() {
		return usage.Errorf("--versus %s has %d rows, and %s has %d: give it one row, or one for each",
			c.Versus, other.Left(), c.Data, rows.Left())
	}
	if !c.PointOnly {
		warnIfAlone(env, saved)
	}
	write := func(w io.Writer) error {
		counts, err := predictor.WriteVersus(ctx, w, rows.Next, other.Next, c.Threads)
		if err != nil {
			return err
		}
		c.logCounts(env.Log, predict.Counts{Rows: counts.Rows, Blank: counts.Blank})
		if counts.Extrapolated > 0 {
			env.Log.Warn("some pairs have a row unlike the data that were fitted: predict without --versus flags them",
				zap.Int("rows", counts.Extrapolated), zap.Int("of", counts.Rows))
		}
		return nil
	}
	if c.Out == "" || c.Out == "-" {
		return write(env.Stdout)
	}
	if err := output.Spare(c.Out, c.Versus); err != nil {
		return err
	}
	return output.Replace(c.Out, c.Data, c.Dir, write)
}

// warnIfAlone says why the answers from a folder have no intervals, if they have none.
func warnIfAlone(env *cli.Env, saved *result.Saved) {
	if len(saved.Best().Draws) == 0 {
		env.Log.Warn("there are no intervals, as the folder has no bootstrap or is of an earlier release: " +
			"run the job again, with replicates")
	}
}
