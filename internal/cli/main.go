// Package cli is what the commands share: parsing, logging, signals and the
// exit status.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"runtime/pprof"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"
	"go.uber.org/zap"

	"turboband/internal/cli/progress"
	"turboband/internal/job"
	"turboband/internal/numeric/kernel"
	"turboband/internal/usage"
	"turboband/internal/version"
)

// The exit statuses.
const (
	exitFailure = 1
	exitUsage   = 2
)

// protocol numbers what the packages in clients/ rely on: the flags, the JSON
// log and the folder. They refuse a coordinator whose --version has another.
// Raise it, in all three, when a client needs what an earlier release lacks.
const protocol = 1

// Flags are the flags of every command. A command's struct embeds them.
type Flags struct {
	LogFormat  string           `env:"TURBOBAND_LOG_FORMAT" enum:"console,json" default:"console" help:"Form of the logs on standard error: console or json."`
	Progress   bool             `help:"With --log-format json, also log how far the job has come."`
	Quiet      bool             `short:"q" xor:"volume" help:"Log only warnings and errors, and show no progress bar."`
	Verbose    bool             `xor:"volume" help:"Log every task."`
	Version    kong.VersionFlag `help:"Print the version."`
	Kernel     string           `env:"TURBOBAND_KERNEL" placeholder:"NAME" help:"Vector kernel: portable, avx2, avx512 or neon (default: the fastest). All give the same bits."`
	CPUProfile string           `name:"cpu-profile" hidden:"" placeholder:"FILE" help:"Write a CPU profile."`
}

func (f *Flags) flags() *Flags { return f }

// Command is a pointer to a struct that embeds Flags and that kong can parse.
// Its Run methods may take a context.Context, which ends on Ctrl-C or SIGTERM,
// and an *Env.
type Command interface{ flags() *Flags }

// Env is a command's surroundings.
type Env struct {
	Log    *zap.Logger
	Stdout io.Writer
	// Progress shows nothing unless standard error is a terminal, or --progress is given.
	Progress progress.Display
	// Args is the command line, without secrets.
	Args []string
}

// Main runs a command and returns its exit status.
func Main(name, description string, command Command) int {
	runtime.MemProfileRate = 0 // The NATS server links the heap profiler in, which would leave it sampling.
	args := os.Args[1:]
	parser := kong.Must(
		command,
		kong.Name(name),
		kong.Description(description),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, WrapUpperBound: 110}),
		kong.Vars(job.HelpWords()),
		kong.Vars{
			"version": fmt.Sprintf("turboband %s %s (algorithm %d, kernel %s, protocol %d)",
				name, version.String(), job.Algorithm, kernel.Name(), protocol),
		},
	)
	parsed, err := parser.Parse(args)
	if err != nil {
		return parseFailed(name, args, err)
	}

	flags := command.flags()
	if err := kernel.Use(cmp.Or(flags.Kernel, kernel.Name())); err != nil {
		return parseFailed(name, args, fmt.Errorf("--kernel: %w", err))
	}
	if flags.Progress && (flags.LogFormat != "json" || flags.Quiet) {
		return parseFailed(name, args, errors.New("--progress needs --log-format json, without --quiet"))
	}
	env := &Env{Stdout: os.Stdout, Args: append([]string{name}, Redact(args)...)}
	env.Log, env.Progress = flags.logger(os.Stderr)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // A second signal ends the process at once.
	parsed.BindTo(ctx, (*context.Context)(nil))

	err = profiled(flags.CPUProfile, func() error { return parsed.Run(env) })
	env.Progress.Clear()
	if err == nil {
		return 0
	}
	status := exitFailure
	if ctx.Err() != nil && !errors.As(err, new(Interrupted)) {
		err = Interrupted("")
	} else if usage.Is(err) {
		status = exitUsage
	}
	if flags.LogFormat == "json" {
		env.Log.Error(err.Error(), zap.Int("status", status))
	} else {
		fmt.Fprintf(os.Stderr, "%s: %v\n", name, err)
	}
	return status
}

// Interrupted is the error of a command that was stopped by a signal. Its text
// tells the user how to carry on.
type Interrupted string

func (i Interrupted) Error() string {
	if i == "" {
		return "interrupted"
	}
	return "interrupted; " + string(i)
}

// UnlessStopped returns nil if a signal has ended ctx, and otherwise err. It is
// for services, to which a signal is the normal way to end.
func UnlessStopped(ctx context.Context, err error) error {
	select {
	case <-ctx.Done():
		return nil
	default:
		return err
	}
}

func parseFailed(name string, args []string, err error) int {
	help := name
	message := redactText(err.Error(), args)
	if parse, ok := errors.AsType[*kong.ParseError](err); ok && parse.Context != nil {
		if len(args) == 0 {
			parse.Context.Stdout = os.Stderr
			_ = parse.Context.PrintUsage(false)
			fmt.Fprintln(os.Stderr)
		}
		selected := parse.Context.Selected()
		if selected != nil {
			help += " " + selected.Name
		}
		message += advice(message, selected == nil && len(parse.Context.Model.Children) > 0)
	}
	fmt.Fprintf(os.Stderr, "%s: %s\nRun \"%s --help\" for the flags and some examples.\n", name, message, help)
	return exitUsage
}

// advice returns the way out of the common mistakes for which kong names none.
func advice(message string, needsCommand bool) string {
	stray := strings.HasPrefix(message, "unexpected argument") && !strings.Contains(message, "did you mean")
	switch {
	case stray && needsCommand:
		return ": start with a command, such as run"
	case stray:
		return ": a value follows its flag, a list takes commas, and text with spaces takes quotes"
	case strings.Contains(message, "expected duration"):
		return ": write a time like 30s, 5m or 168h"
	}
	return ""
}

func profiled(path string, run func() error) error {
	if path == "" {
		return run()
	}
	file, err := os.Create(path)
	if err != nil {
		return usage.Errorf("--cpu-profile: %w", err)
	}
	err = pprof.StartCPUProfile(file)
	if err == nil {
		err = run()
		pprof.StopCPUProfile()
	}
	return errors.Join(err, file.Close())
}
