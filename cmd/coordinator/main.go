// Command coordinator fits additive models and bootstraps them, by itself or on
// a cluster.
package main

import (
	"os"

	"turboband/internal/cli"
)

const description = `Fit flexible additive models, with bootstrap bands and prediction errors.

Examples:

  coordinator run examples/ozone.csv --target O3 --tune penalty,min-span
  coordinator run data.csv --target y --nats nats://localhost:4222`

type command struct {
	cli.Flags

	Run     runCommand     `cmd:"" help:"Fit, tune and resample, and write the results to a folder."`
	Predict predictCommand `cmd:"" help:"Predict new rows from a folder of results, with intervals."`
	Compare compareCommand `cmd:"" help:"Rank the methods by their prediction error on the same resamples."`
	Report  reportCommand  `cmd:"" help:"Draw a folder's report again, and save its plots."`
	Slice   sliceCommand   `cmd:"" help:"Give the other predictors' curves, with some held fixed."`
	Submit  submitCommand  `cmd:"" group:"On a cluster" help:"Store a job on a cluster, and print its id."`
	Status  statusCommand  `cmd:"" group:"On a cluster" help:"Show one job, or all jobs and workers."`
	Fetch   fetchCommand   `cmd:"" group:"On a cluster" help:"Write a submitted job's results to a folder."`
	Cancel  cancelCommand  `cmd:"" group:"On a cluster" help:"Stop a job."`
	Serve   serveCommand   `cmd:"" group:"On a cluster" help:"Drive submitted jobs and scheduled refreshes."`
}

func main() { os.Exit(cli.Main("coordinator", description, new(command))) }
