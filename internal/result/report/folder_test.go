package report_test

import (
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"turboband/internal/result/output"
	"turboband/internal/result/report"
	"turboband/internal/testkit"
	"turboband/internal/usage"
)

func contents(t *testing.T, dir string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	testkit.Must(t, err)
	files := map[string]string{}
	for _, e := range entries {
		content, err := os.ReadFile(filepath.Join(dir, e.Name()))
		testkit.Must(t, err)
		files[e.Name()] = string(content)
	}
	return files
}

// svgText checks that an SVG file is well formed and only draws, and returns its text.
func svgText(t *testing.T, svg string) (text string) {
	t.Helper()
	for d := xml.NewDecoder(strings.NewReader(svg)); ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return text
		}
		testkit.Must(t, err)
		switch token := token.(type) {
		case xml.CharData:
			text += string(token) + "\n"
		case xml.StartElement:
			if !slices.Contains([]string{"svg", "g", "path", "text"}, token.Name.Local) {
				t.Errorf("a plot has the element %s", token.Name.Local)
			}
		}
	}
}

func TestHostileNamesStayText(t *testing.T) {
	r := fit(t, hostile(), degree2)
	parent := t.TempDir()
	r.Run.Command = hostileNames[:4]
	r.Summary.Warnings = hostileNames
	dir := filepath.Join(parent, "a", "b")
	testkit.Must(t, output.Write(dir, r, "svg"))
	if beside, _ := filepath.Glob(filepath.Join(parent, "*", "*")); len(beside) != 1 {
		t.Errorf("files were written outside the folder: %v", beside)
	}
	files := contents(t, dir)

	page := parse(t, files["report.html"])
	if page.elements["script"]+page.elements["img"] > 0 || page.elements["style"] != 1 ||
		page.attributes["onerror"] != nil {
		t.Errorf("a name became markup: %v", page.elements)
	}
	if found := regexp.MustCompile("[\a\x1b\u202e\uffff]|(long){501}").FindString(files["report.html"]); found != "" {
		t.Errorf("the page holds %.20q", found)
	}
	var drawn string
	plots := 0
	for name, content := range files {
		if strings.HasSuffix(name, ".svg") {
			drawn += svgText(t, content)
			plots++
			if !regexp.MustCompile(`^plot-[a-z0-9_-]{1,90}\.svg$`).MatchString(name) {
				t.Errorf("a plot is named %q", name)
			}
		}
	}
	if want := 2 + len(hostileNames) + len(r.Surfaces); plots != want || len(r.Surfaces) == 0 {
		t.Errorf("%d plots, want %d with %d surfaces", plots, want, len(r.Surfaces))
	}
	cleaned := []string{"שלום עולם", "bell\ufffd\ufffd[31m\ufffdline", "longlong"}
	for _, name := range slices.Concat(hostileNames[:3], hostileNames[6:], cleaned) {
		if !strings.Contains(page.text, name) || !strings.Contains(drawn, name) {
			t.Errorf("%q is not in the text of both the page and the plots", name)
		}
	}

	for _, name := range []string{"bands.csv", "surfaces.csv"} {
		rows, err := csv.NewReader(strings.NewReader(files[name])).ReadAll()
		testkit.Must(t, err)
		cells := slices.Concat(rows...)
		for _, cell := range cells {
			if _, err := strconv.ParseFloat(cell, 64); err != nil && strings.IndexAny(cell, "=+-@\t\r") == 0 {
				t.Errorf("a spreadsheet would run %q in %s", cell, name)
			}
		}
		if !slices.Contains(cells, "'=1+1") || !slices.Contains(cells, hostileNames[3]) {
			t.Errorf("%s has lost a name", name)
		}
	}

	var image bytes.Buffer
	plots = slices.IndexFunc(report.Plots(r), func(p report.Plot) bool { return p.Name == "2-1_1" }) // the category
	testkit.Must(t, report.Plots(r)[plots].Write(&image, "png"))
	if config, err := png.DecodeConfig(&image); err != nil || config.Width < 1000 || config.Height > 2000 {
		t.Errorf("the PNG is %d by %d, %v", config.Width, config.Height, err)
	}
}

func TestRedrawGivesTheSameFolder(t *testing.T) {
	r := fit(t, mixed("a", "b", "c"), degree2, tuned)
	direct := t.TempDir()
	redrawn := t.TempDir()
	testkit.Must(t, output.Write(direct, r, "svg"))
	testkit.Must(t, output.Write(redrawn, r))
	testkit.Must(t, os.Remove(filepath.Join(redrawn, "report.html")))
	for _, formats := range [][]string{{"svg", "svg"}, nil} {
		_, err := output.Redraw(redrawn, formats...)
		testkit.Must(t, err)
		if !maps.Equal(contents(t, direct), contents(t, redrawn)) {
			t.Errorf("after a redraw with the plots %v, the folder differs", formats)
		}
	}
}

func TestPlotsLeaveOtherFilesAlone(t *testing.T) {
	r := fit(t, testkit.Select(t, ozone(t), "temp"), noBootstrap)
	dir := t.TempDir()
	mine := []string{"notes.svg", "plot-1-temp.png", "plot-mine.txt"}
	for _, name := range mine {
		testkit.Must(t, os.WriteFile(filepath.Join(dir, name), []byte("mine"), 0o644))
	}
	testkit.Must(t, output.Write(dir, r, "svg"))
	_, redrawErr := output.Redraw(dir, "png")
	for _, err := range []error{output.Check(dir, "png"), output.Write(dir, r, "png"), redrawErr} {
		if !usage.Is(err) || !strings.Contains(err.Error(), "plot-1-temp.png is in the way") {
			t.Errorf("with a user's file in the way: %v", err)
		}
	}
	if contents(t, dir)["plot-1-temp.svg"] == "" {
		t.Error("the plot was not saved")
	}
	testkit.Must(t, output.Write(dir, r))
	files := contents(t, dir)
	if files["plot-1-temp.svg"] != "" {
		t.Error("a plot of the earlier result is still there")
	}
	for _, name := range mine {
		if files[name] != "mine" {
			t.Errorf("%s was changed", name)
		}
	}
}
