// Package schedule reads a schedule file, and runs its refreshes when they are due.
package schedule

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // A container, or Windows, may have no zones of its own.

	"github.com/BurntSushi/toml"
	"github.com/alecthomas/kong"
	"github.com/robfig/cron/v3"

	"turboband/internal/job"
	"turboband/internal/serve/refresh"
	"turboband/internal/usage"
)

// Format is the newest version of the schedule file that this release reads.
const Format = 1

// Entry is one job of a schedule.
type Entry struct {
	refresh.Job
	times cron.Schedule
	zone  *time.Location
}

type file struct {
	Format   int       `toml:"format"`
	Timezone string    `toml:"timezone"`
	Jobs     []fileJob `toml:"job"`
}

type fileJob struct {
	Name      string   `toml:"name"`
	Cron      string   `toml:"cron"`
	Timezone  string   `toml:"timezone"`
	Data      string   `toml:"data"`
	Out       string   `toml:"out"`
	Flags     []string `toml:"flags"`
	Tolerance *float64 `toml:"tolerance"`
	MaxShrink *float64 `toml:"max_shrink"`
	Keep      *int     `toml:"keep"`
}

// Read reads and checks a schedule file. Paths in it are taken from its folder.
func Read(path string) ([]Entry, error) {
	entries, err := read(path)
	if err != nil {
		return nil, usage.Errorf("schedule %s: %w", path, err)
	}
	return entries, nil
}

func read(path string) ([]Entry, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	dir, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	// The version is read by itself, since a newer file may not fit the rest.
	var head struct{ Format int }
	if _, err := toml.Decode(string(text), &head); err != nil {
		return nil, fmt.Errorf("%w (the file must be TOML: see docs/refresh.md)", err)
	}
	if head.Format > Format {
		return nil, fmt.Errorf("it has format %d, and this release reads up to %d: upgrade turboband", head.Format, Format)
	}
	var f file
	meta, err := toml.Decode(string(text), &f)
	if err != nil {
		return nil, err
	}
	if unknown := meta.Undecoded(); len(unknown) > 0 {
		return nil, fmt.Errorf(
			"%q is not a setting: a [[job]] has name, cron, timezone, data, out, flags, tolerance, max_shrink and keep",
			unknown[0])
	}
	if len(f.Jobs) == 0 {
		return nil, errors.New("it has no [[job]]")
	}
	var entries []Entry
	for i, j := range f.Jobs {
		if j.Timezone == "" {
			j.Timezone = f.Timezone
		}
		e, err := j.entry(dir)
		if err == nil &&
			slices.ContainsFunc(entries, func(other Entry) bool { return other.Name == e.Name || other.Out == e.Out }) {
			err = errors.New("an earlier job has the same name or out: each needs its own")
		}
		if err != nil {
			return nil, fmt.Errorf("job %d (%q): %w", i+1, j.Name, err)
		}
		entries = append(entries, e)
	}
	return entries, nil
}

func (j fileJob) entry(dir string) (e Entry, err error) {
	for _, required := range [][2]string{{"name", j.Name}, {"cron", j.Cron}, {"data", j.Data}, {"out", j.Out}} {
		if strings.TrimSpace(required[1]) == "" {
			return e, fmt.Errorf("%s is missing", required[0])
		}
	}
	e.Job = refresh.Job{
		Name: j.Name, Data: resolve(dir, j.Data), Out: resolve(dir, j.Out), Args: j.Flags,
		Tolerance: or(j.Tolerance, 0.05), MaxShrink: or(j.MaxShrink, 0.5), Keep: or(j.Keep, 10),
	}
	switch {
	case !(e.Tolerance >= 0) || math.IsInf(e.Tolerance, 0):
		return e, fmt.Errorf("tolerance must be a number from 0 up, such as 0.05 for 5%%, not %g", e.Tolerance)
	case !(e.MaxShrink >= 0 && e.MaxShrink <= 1):
		return e, fmt.Errorf("max_shrink must be from 0 to 1, not %g", e.MaxShrink)
	case e.Keep < 1:
		return e, fmt.Errorf("keep must be at least 1, not %d", e.Keep)
	}
	e.zone, err = time.LoadLocation(j.Timezone)
	if err != nil {
		return e, fmt.Errorf("timezone %q is not a name like Europe/Paris or UTC", j.Timezone)
	}
	e.times, err = parseCron(j.Cron)
	if err != nil {
		return e, fmt.Errorf("cron %q: %w (write minute hour day month weekday, as in \"30 6 * * 1-5\")", j.Cron, err)
	}
	if err := parseFlags(&e.Job); err != nil {
		return e, fmt.Errorf("flags: %w", err)
	}
	return e, nil
}

func parseFlags(j *refresh.Job) error {
	parser, err := kong.New(&j.Flags, kong.Vars(job.HelpWords()), kong.NoDefaultHelp(),
		kong.Writers(io.Discard, io.Discard))
	if err != nil {
		return err
	}
	if _, err := parser.Parse(j.Args); err != nil {
		return fmt.Errorf(`%w (list the flags of run one word at a time, as in ["--target", "y"]; `+
			"--out, --threads and the NATS flags do not belong here)", err)
	}
	if j.Flags.Spec.Replicates == 0 {
		return errors.New("a refresh compares prediction errors and bands, so --replicates cannot be 0")
	}
	return j.Flags.Check()
}

func resolve(dir, path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(dir, path)
}

func or[T int | float64](value *T, otherwise T) T {
	if value == nil {
		return otherwise
	}
	return *value
}
