package input

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/usage"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(err error) { must(0, err) }

// file writes content under a name that says nothing about its format.
func file(tb testing.TB, content string) string {
	path := filepath.Join(tb.TempDir(), "data")
	check(os.WriteFile(path, []byte(content), 0o600))
	return path
}

// lines turns "x,y / 1,2" into lines of text.
func lines(text string) string { return strings.ReplaceAll(text, " / ", "\n") + "\n" }

func gzipped(content string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	must(w.Write([]byte(content)))
	check(w.Close())
	return b.String()
}

func load(t *testing.T, content string, format Format, selection Selection) (*dataset.Set, dataset.Notes) {
	t.Helper()
	s, notes, err := Load(t.Context(), file(t, content), format, selection)
	if err != nil {
		t.Fatal(err)
	}
	if err := s.Check(); err != nil {
		t.Fatal(err)
	}
	return s, notes
}

// describe prints all of a Set. %v is exact for a float64.
func describe(s *dataset.Set) string {
	var parts []string
	for _, c := range append(s.Predictors, s.Target) {
		text := c.Name
		if c.Kind != dataset.Number {
			text += ":" + string(c.Kind)
		}
		if c.Levels != nil {
			text += "(" + strings.Join(c.Levels, "|") + ")"
		}
		parts = append(parts, text+fmt.Sprint(c.Values))
	}
	if s.Weights != nil {
		parts = append(parts, fmt.Sprint("weights", s.Weights))
	}
	if s.Groups != nil {
		parts = append(parts, fmt.Sprint("groups", s.Groups))
	}
	return strings.Join(parts, " ")
}

func wantRefusal(t *testing.T, err error, want string) {
	t.Helper()
	if !usage.Is(err) || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v; want a usage error with %q", err, want)
	}
}

// wantNote checks that some note holds want, or for "" that there is no note.
func wantNote(t *testing.T, notes []string, want string) {
	t.Helper()
	if all := strings.Join(notes, "\n"); !strings.Contains(all, want) || want == "" && all != "" {
		t.Errorf("got the notes %q; want %q", notes, want)
	}
}
