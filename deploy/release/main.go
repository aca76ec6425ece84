// Command release builds the archives and the Python wheels of a release, and
// their checksums. Run it at the root of a checkout:
//
//	go run ./deploy/release
//
// One commit, version and Go release give the same bytes on any machine.
package main

import (
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var allTargets = []string{
	"darwin/amd64",
	"darwin/arm64",
	"linux/amd64",
	"linux/arm64",
	"windows/amd64",
	"windows/arm64",
}

func main() {
	version := flag.String("version", "", "version to stamp (default: from git describe)")
	out := flag.String("out", "dist", "folder for the archives and the wheels")
	targets := flag.String("targets", strings.Join(allTargets, ","), "systems to build for")
	flag.Parse()
	err := fmt.Errorf("unexpected argument %q: use -version to name a version", flag.Arg(0))
	if flag.NArg() == 0 {
		err = release(*version, *out, strings.Split(*targets, ","))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(1)
	}
}

func release(version, out string, targets []string) error {
	for _, target := range targets {
		if !slices.Contains(allTargets, target) {
			return fmt.Errorf("-targets %q: use some of %s", target, strings.Join(allTargets, ","))
		}
	}
	if version != "" && !regexp.MustCompile(`^\w[\w.+-]*$`).MatchString(version) {
		return fmt.Errorf("-version %q: use letters, digits and . + - _, as in v1.2.3", version)
	}
	source, err := readCheckout(version)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(out, 0o755); err != nil {
		return err
	}
	var checksums []byte
	for _, target := range targets {
		downloads, err := source.downloads(target)
		if err != nil {
			return fmt.Errorf("%s: %w", target, err)
		}
		for _, file := range downloads {
			if err := publish(out, file.name, file.content); err != nil {
				return err
			}
			checksums = fmt.Appendf(checksums, "%x  %s\n", sha256.Sum256(file.content), file.name)
		}
	}
	return publish(out, "turboband_"+source.version+"_checksums.txt", checksums)
}

// publish writes a file whole or not at all, and prints its path.
func publish(dir, name string, content []byte) error {
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path+".part", content, 0o644); err != nil {
		return errors.Join(err, os.RemoveAll(path+".part"))
	}
	if err := os.Rename(path+".part", path); err != nil {
		return err
	}
	_, err := fmt.Println(path)
	return err
}
