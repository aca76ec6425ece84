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

// checkout is what all the archives have in common.
type checkout struct {
	version string
	time    time.Time // of the commit
	files   []entry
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

func readCheckout(version string) (c checkout, err error) {
	// Only tracked files go in, so that nothing left lying in the folders is published.
	tracked, err := output(nil, "git", "ls-files", "-z", "--error-unmatch", "LICENSE", "README.md", "docs", "examples")
	if err != nil {
		return c, fmt.Errorf("run this at the root of a git checkout: %w", err)
	}
	for name := range strings.SplitSeq(strings.TrimSuffix(tracked, "\x00"), "\x00") {
		content, err := os.ReadFile(name)
		if err != nil {
			return c, err
		}
		c.files = append(c.files, entry{name, 0o644, content})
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

// archive builds the commands for a target, and packs them with the checkout's files.
func (c checkout) archive(target string) (name string, content []byte, err error) {
	system, processor, _ := strings.Cut(target, "/")
	// Each setting that changes the code is given, so that the caller's do not count.
	env := []string{"GOOS=" + system, "GOARCH=" + processor, "CGO_ENABLED=0", "GOAMD64=v1", "GOARM64=v8.0",
		"GOFLAGS=-mod=readonly", "GOEXPERIMENT=", "GOFIPS140=off", "GOWORK=off"}
	programs, err := c.build(env)
	if err != nil {
		return "", nil, err
	}
	notices, err := licences(env)
	if err != nil {
		return "", nil, err
	}
	folder := strings.Join([]string{"turboband", c.version, system, processor}, "_")
	pack := packTar
	suffix := ".tar.gz"
	if system == "windows" {
		pack = packZip
		suffix = ".zip"
	}
	var packed bytes.Buffer
	err = pack(&packed, folder, c.time.UTC(),
		slices.Concat(programs, c.files, []entry{{"THIRD_PARTY_LICENSES", 0o644, notices}}))
	return folder + suffix, packed.Bytes(), err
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
