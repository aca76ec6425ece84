package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
)

const (
	pythonProject = "clients/python/pyproject.toml"
	pythonSource  = "clients/python/src/"
)

// platforms gives each target's tags in a wheel. The programs link no C library,
// so they suit both of Linux's. Go 1.26 needs macOS 12.
var platforms = map[string][]string{
	"darwin/amd64":  {"macosx_12_0_x86_64"},
	"darwin/arm64":  {"macosx_12_0_arm64"},
	"linux/amd64":   {"manylinux2014_x86_64", "musllinux_1_1_x86_64"},
	"linux/arm64":   {"manylinux2014_aarch64", "musllinux_1_1_aarch64"},
	"windows/amd64": {"win_amd64"},
	"windows/arm64": {"win_arm64"},
}

// wheel packs the Python package with a target's programs inside, in the binary
// distribution format of the Python Packaging Authority. It needs no Python.
func (c checkout) wheel(target string, programs, licences []entry) (entry, error) {
	version := pythonVersion(c.version)
	metadata, err := wheelMetadata(c.project, version)
	if err != nil {
		return entry{}, err
	}
	tags := "Wheel-Version: 1.0\nGenerator: turboband\nRoot-Is-Purelib: false\n"
	for _, platform := range platforms[target] {
		tags += "Tag: py3-none-" + platform + "\n"
	}
	info := "turboband-" + version + ".dist-info"
	entries := slices.Concat(
		c.python,
		within("turboband/bin", programs),
		within(info, licences),
		within(info, []entry{{"METADATA", 0o644, metadata}, {"WHEEL", 0o644, []byte(tags)}}),
	)
	entries = append(entries, record(path.Join(info, "RECORD"), entries))
	var packed bytes.Buffer
	err = packZip(&packed, "", c.time.UTC(), entries)
	name := fmt.Sprintf("turboband-%s-py3-none-%s.whl", version, strings.Join(platforms[target], "."))
	return entry{name, 0o644, packed.Bytes()}, err
}

// within returns the entries as they are named in a folder.
func within(folder string, entries []entry) []entry {
	moved := slices.Clone(entries)
	for i, e := range entries {
		moved[i].name = path.Join(folder, e.name)
	}
	return moved
}

// record lists the entries with their hashes and sizes, and last itself.
func record(name string, entries []entry) entry {
	var list []byte
	for _, e := range entries {
		hash := sha256.Sum256(e.content)
		list = fmt.Appendf(list, "%s,sha256=%s,%d\n", e.name, base64.RawURLEncoding.EncodeToString(hash[:]), len(e.content))
	}
	return entry{name, 0o644, fmt.Appendf(list, "%s,,\n", name)}
}

// wheelMetadata turns pyproject.toml into a wheel's METADATA.
func wheelMetadata(pyproject []byte, version string) ([]byte, error) {
	var file struct {
		Project struct {
			Name, Version, Description string
			Python                     string `toml:"requires-python"`
			Dependencies               []string
			Extras                     map[string][]string `toml:"optional-dependencies"`
		}
	}
	read, err := toml.Decode(string(pyproject), &file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", pythonProject, err)
	}
	for _, key := range read.Undecoded() {
		if key[0] == "project" {
			return nil, fmt.Errorf("%s has %s, which the wheels would lack: add it to wheelMetadata", pythonProject, key)
		}
	}
	p := file.Project
	text := fmt.Appendf(nil, "Metadata-Version: 2.1\nName: %s\nVersion: %s\n", p.Name, version)
	text = fmt.Appendf(text, "Summary: %s\nLicense: MIT\nRequires-Python: %s\n", p.Description, p.Python)
	for _, dependency := range p.Dependencies {
		text = fmt.Appendf(text, "Requires-Dist: %s\n", dependency)
	}
	for _, extra := range slices.Sorted(maps.Keys(p.Extras)) {
		text = fmt.Appendf(text, "Provides-Extra: %s\n", extra)
		for _, dependency := range p.Extras[extra] {
			text = fmt.Appendf(text, "Requires-Dist: %s; extra == %q\n", dependency, extra)
		}
	}
	return text, nil
}

var (
	numberedVersion = regexp.MustCompile(`^v?(\d+(?:\.\d+)+|\d{1,4})(?:-(a|alpha|b|beta|rc)\.?(\d+))?(?:$|[-+](.*))`)
	versionWord     = regexp.MustCompile(`[a-z0-9]+`)
)

// pythonVersion spells a version as PEP 440 asks. What follows the numbers, or a
// version that has none, goes after a plus sign.
func pythonVersion(version string) string {
	public := "0"
	rest := strings.ToLower(version)
	if parts := numberedVersion.FindStringSubmatch(rest); parts != nil {
		public = parts[1] + strings.NewReplacer("alpha", "a", "beta", "b").Replace(parts[2]) + parts[3]
		rest = parts[4]
	}
	local := strings.Join(versionWord.FindAllString(rest, -1), ".")
	return strings.TrimSuffix(public+"+"+local, "+")
}
