package main

import (
	"io"
	"math"
	"path/filepath"

	"go.uber.org/zap"

	"turboband/internal/cli"
	"turboband/internal/job"
	"turboband/internal/result/output"
	"turboband/internal/result/report"
	"turboband/internal/usage"
)

type sliceCommand struct {
	Dir  string   `arg:"" help:"Folder that run or fetch wrote."`
	At   []string `required:"" sep:"none" placeholder:"NAME=VALUE" help:"A predictor to hold fixed. Repeat the flag for more."`
	Out  string   `short:"o" placeholder:"FILE" help:"CSV file to write (default: standard output)."`
	Page string   `placeholder:"FILE" help:"Also draw the curves, as an HTML page."`
}

func (*sliceCommand) Help() string {
	return `Only a model with products has curves that change from one slice to another.

Examples:

  coordinator slice results --at temp=80
  coordinator slice results --at temp=80 --at wind=5 --out hot.csv --page hot.html`
}

func (c *sliceCommand) Run(env *cli.Env) error {
	if c.Page != "" && filepath.Clean(c.Page) == filepath.Clean(c.Out) {
		return usage.Errorf("--out and --page both name %s: give each its own file", c.Out)
	}
	r, err := output.Read(c.Dir)
	if err != nil {
		return err
	}
	at, err := job.ParseHeld(c.At, r.Model.Fields, r.Model.Support.Extents)
	if err != nil {
		return err
	}
	for j, extent := range r.Model.Support.Extents {
		if x, held := at[j]; held && !math.IsNaN(x) && (x < extent.Min || x > extent.Max) {
			env.Log.Warn("a predictor is held beyond its data", zap.String("predictor", r.Model.Fields[j].Name))
		}
	}
	warnIfAlone(env, r.Saved())
	slice := r.Slice(at)
	if c.Page != "" {
		draw := func(w io.Writer) error { return report.SlicePage(w, r, slice) }
		if err := output.Replace(c.Page, "", c.Dir, draw); err != nil {
			return err
		}
	}
	write := func(w io.Writer) error { return output.WriteSlice(w, r, slice) }
	if c.Out == "" || c.Out == "-" {
		return write(env.Stdout)
	}
	return output.Replace(c.Out, "", c.Dir, write)
}
