package main

import (
	"fmt"
	"strings"

	"turboband/internal/cli"
	"turboband/internal/result/output"
)

type plotFlags struct {
	Plots []string `enum:"svg,png" placeholder:"FORMAT" help:"Also save each plot of the report, as svg or png."`
}

type reportCommand struct {
	Dir string `arg:"" help:"Folder that run or fetch wrote."`
	plotFlags
}

func (*reportCommand) Help() string {
	return `Needs only the folder, not the data. It prints the files that it wrote.

Examples:

  coordinator report results
  coordinator report results --plots png`
}

func (c *reportCommand) Run(env *cli.Env) error {
	paths, err := output.Redraw(c.Dir, c.Plots...)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(env.Stdout, strings.Join(paths, "\n"))
	return err
}
