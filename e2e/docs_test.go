//go:build unix

package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"turboband/internal/testkit"
)

var (
	shellBlock = regexp.MustCompile("(?s)```sh\n(.*?)```")
	localLink  = regexp.MustCompile(`\]\(([^):#]+)[#)]`)
	flagName   = regexp.MustCompile(`--[a-z][a-z-]+`)
)

func pages(t *testing.T) map[string]string {
	paths, err := filepath.Glob(filepath.Join(testkit.Root(), "docs", "*.md"))
	check(t, err)
	texts := map[string]string{}
	paths = append(paths, filepath.Join(testkit.Root(), "README.md"), filepath.Join(testkit.Root(), "CONTRIBUTING.md"))
	for _, path := range paths {
		text, err := os.ReadFile(path)
		check(t, err)
		texts[path] = string(text)
	}
	return texts
}

// TestTheDocsCommandsRun runs, page by page, each sh block that starts with the coordinator.
func TestTheDocsCommandsRun(t *testing.T) {
	t.Parallel()
	ran := 0
	for path, text := range pages(t) {
		dir := t.TempDir()
		check(t, os.CopyFS(filepath.Join(dir, "examples"), os.DirFS(filepath.Join(testkit.Root(), "examples"))))
		for _, block := range shellBlock.FindAllStringSubmatch(text, -1) {
			script := strings.ReplaceAll(block[1], "go run ./cmd/coordinator", "coordinator")
			if !strings.HasPrefix(script, "coordinator ") {
				continue
			}
			shell := exec.Command("sh", "-ec", script)
			shell.Dir = dir
			shell.Env = command(t, "coordinator").Env
			shell.Env = append(shell.Env, "PATH="+binDir+":"+os.Getenv("PATH"))
			if out, err := shell.CombinedOutput(); err != nil {
				t.Errorf("%s:\n%s%v\n%s", path, script, err, out)
			}
			ran++
		}
	}
	if ran == 0 {
		t.Error("the docs have no command")
	}
}

func TestTheDocsLinksLeadSomewhere(t *testing.T) {
	t.Parallel()
	for path, text := range pages(t) {
		for _, link := range localLink.FindAllStringSubmatch(text, -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(path), link[1])); err != nil {
				t.Errorf("%s: %v", path, err)
			}
		}
	}
}

func TestTheDocsNameEveryFlag(t *testing.T) {
	t.Parallel()
	documented := map[string]bool{}
	for _, text := range pages(t) {
		for _, flag := range flagName.FindAllString(text, -1) {
			documented[flag] = true
		}
	}
	help := start(t, "worker", "--help").expect(0).stdout.String()
	for name := range strings.FieldsSeq("run predict compare report slice submit status fetch cancel serve") {
		help += coordinator(t, name, "--help")
	}
	for _, flag := range flagName.FindAllString(help, -1) {
		if !documented[flag] {
			t.Errorf("no page names %s", flag)
			documented[flag] = true
		}
	}
}
