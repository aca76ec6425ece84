package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
)

var commands = []string{"./cmd/coordinator", "./cmd/worker"}

// checkout is what all the archives and wheels have in common.
type checkout struct {
	version string
	time    time.Time // of the commit
	licence []entry
	manual  []entry
	python  []entry // the package's files, named as in a wheel
	project []byte  // its pyproject.toml
}

// output runs a command with more in its environment, and returns what it printed.
func output(env []string, name string, args ...string) (string, error) {
	cmd := exec.Command(name, args...)
	cmd.Env = append(os.Environ(), env...)
	cmd.Stderr = os.Stderr
	text, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s %s: %w", name, args[0], err)
	}
	return strings.TrimSpace(string(text)), nil
}

// tracked reads the files of these paths that git tracks, so that nothing left lying in the folders is published.
func tracked(paths ...string) (files []entry, err error) {
	listed, err := output(nil, "git", append([]string{"ls-files", "-z", "--error-unmatch"}, paths...)...)
	if err != nil {
		return nil, fmt.Errorf("run this at the root of a git checkout: %w", err)
	}
	for name := range strings.SplitSeq(strings.TrimSuffix(listed, "\x00"), "\x00") {
		content, err := os.ReadFile(name)
		if err != nil {
			return nil, err
		}
		files = append(files, entry{name, 0o644, content})
	}
	return files, nil
}

func readCheckout(version string) (c checkout, err error) {
	c.licence, err = tracked("LICENSE")
	if err == nil {
		c.manual, err = tracked("README.md", "docs", "examples")
	}
	if err == nil {
		c.python, err = tracked(pythonSource)
	}
	if err == nil {
		c.project, err = os.ReadFile(pythonProject)
	}
	if err != nil {
		return c, err
	}
	for i, file := range c.python {
		c.python[i].name = strings.TrimPrefix(file.name, pythonSource)
	}
	c.version = version
	if version == "" {
		c.version, err = output(nil, "git", "describe", "--tags", "--match=v[0-9]*", "--always", "--abbrev=12", "--dirty")
		if err != nil {
			return c, err
		}
	}
	committed, err := output(nil, "git", "log", "-1", "--no-show-signature", "--format=%cI")
	if err == nil {
		c.time, err = time.Parse(time.RFC3339, committed)
	}
	return c, err
}

// downloads builds the commands for a target, and packs them as an archive and as a wheel.
func (c checkout) downloads(target string) ([]entry, error) {
	system, processor, _ := strings.Cut(target, "/")
	// Each setting that changes the code is given, so that the caller's do not count.
	env := []string{"GOOS=" + system, "GOARCH=" + processor, "CGO_ENABLED=0", "GOAMD64=v1", "GOARM64=v8.0",
		"GOFLAGS=-mod=readonly", "GOEXPERIMENT=", "GOFIPS140=off", "GOWORK=off"}
	programs, err := c.build(env)
	if err != nil {
		return nil, err
	}
	notices, err := licences(env)
	if err != nil {
		return nil, err
	}
	terms := slices.Concat(c.licence, []entry{{"THIRD_PARTY_LICENSES", 0o644, notices}})
	archive, err := c.archive(system, processor, slices.Concat(programs, c.manual, terms))
	if err != nil {
		return nil, err
	}
	wheel, err := c.wheel(target, programs, terms)
	return []entry{archive, wheel}, err
}

func (c checkout) archive(system, processor string, entries []entry) (entry, error) {
	folder := strings.Join([]string{"turboband", c.version, system, processor}, "_")
	pack := packTar
	suffix := ".tar.gz"
	if system == "windows" {
		pack = packZip
		suffix = ".zip"
	}
	var packed bytes.Buffer
	err := pack(&packed, folder, c.time.UTC(), entries)
	return entry{folder + suffix, 0o644, packed.Bytes()}, err
}

func (c checkout) build(env []string) (programs []entry, err error) {
	dir, err := os.MkdirTemp("", "turboband-release-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	flags := []string{
		"build",
		"-trimpath",
		"-buildvcs=false",
		"-ldflags=-s -w -buildid= -X turboband/internal/version.Release=" + c.version,
		"-o",
		dir,
	}
	if _, err := output(env, "go", append(flags, commands...)...); err != nil {
		return nil, err
	}
	built, err := os.ReadDir(dir)
	for _, file := range built {
		content, readErr := os.ReadFile(filepath.Join(dir, file.Name()))
		programs = append(programs, entry{file.Name(), 0o755, content})
		err = errors.Join(err, readErr)
	}
	return programs, err
}

var licenceName = regexp.MustCompile(`(?i)^(licen[cs]e|copying|notice)([-.].*)?$`)

// licences gathers the licences of the modules that are linked in, most of which
// ask to be passed on with a program.
func licences(env []string) (text []byte, err error) {
	const format = `{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}{{"\t"}}{{.Dir}}{{end}}{{end}}`
	listed, err := output(env, "go", append([]string{"list", "-deps", "-f", format}, commands...)...)
	if err != nil {
		return nil, err
	}
	for _, line := range slices.Compact(slices.Sorted(strings.SplitSeq(listed, "\n"))) {
		module, dir, _ := strings.Cut(line, "\t")
		files, err := os.ReadDir(dir)
		if err != nil {
			return nil, err
		}
		for _, file := range files {
			if file.Type().IsRegular() && licenceName.MatchString(file.Name()) {
				content, err := os.ReadFile(filepath.Join(dir, file.Name()))
				if err != nil {
					return nil, err
				}
				text = fmt.Appendf(text, "==== %s: %s\n\n%s\n", module, file.Name(), content)
			}
		}
	}
	return text, nil
}
