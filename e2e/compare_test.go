//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"turboband/internal/result"
	"turboband/internal/testkit"
)

func compareOzone(flags ...string) []string {
	return append([]string{"compare", ozone()[0], "--target", "O3", "-B", "40"}, flags...)
}

func comparison(t *testing.T, text string) (c result.Comparison) {
	t.Helper()
	check(t, json.Unmarshal([]byte(text), &c))
	return c
}

func TestCompareAgreesWithRunAndWithACluster(t *testing.T) {
	t.Parallel()
	text := coordinator(t, compareOzone("--json", "--df", "4")...)
	c := comparison(t, text)
	if len(c.Methods) != 5 || len(c.Differences) != 10 {
		t.Fatalf("want 5 methods and 10 pairs:\n%s", text)
	}
	for name, flags := range map[string][]string{"mars": {"--degree", "2"}, "pseudospline": {"--df", "4"}} {
		run := start(
			t,
			"coordinator",
			append(job{ozone()[0], "-y", "O3", "-B", "40", "--method", name}, flags...).run()...).expect(0)
		alone := testkit.JSON[result.Summary](t, filepath.Join(run.out(), "summary.json"))
		m := c.Methods[slices.IndexFunc(c.Methods, func(m result.Compared) bool { return m.Name == name })]
		testkit.Near(t, "the error of "+name, *m.Error.Estimate, *alone.Error.Estimate, 0)
		testkit.Near(t, "the out-of-bag error of "+name, *m.Error.OutOfBag, *alone.Error.OutOfBag, 0)
	}
	gap := *c.Methods[1].Error.Estimate - *c.Methods[0].Error.Estimate
	testkit.Near(t, "the first difference", c.Differences[0].EstimateError.Estimate, gap, 1e-12)

	cluster := newCluster(t, "")
	worker := cluster.worker()
	if remote := cluster.start(compareOzone("--json", "--df", "4")...).expect(0).stdout.String(); remote != text {
		t.Errorf("on a cluster:\n%s\nalone:\n%s", remote, text)
	}
	worker.await("finished a task")
}

func TestCompareNamesTheMethodsThatItLeavesOut(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "pets.csv")
	rows := "age,pet\n"
	for i := range 90 {
		rows += fmt.Sprintf("%d,%s\n", i, []string{"cat", "dog"}[(i+i*37%90)/90])
	}
	check(t, os.WriteFile(path, []byte(rows), 0o600))
	text := coordinator(t, "compare", path, "-y", "pet", "--family", "binomial", "--degree", "1", "-B", "20")
	for _, want := range []string{
		"4 methods", "Brier score", "Log loss", "mars, degree 1", "supsmu is left out: it cannot honour --family binomial",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in:\n%s", want, text)
		}
	}
}

func TestCompareRefusesByName(t *testing.T) {
	t.Parallel()
	for message, flags := range map[string][]string{
		"with --methods":  {"--method", "turbo"},
		"honour --bass":   {"--methods", "turbo,rcs", "--bass", "3"},
		"--resample wild": {"--resample", "wild"},
		`"height"`:        {"--knots", "height=1,2,3"},
	} {
		p := start(t, "coordinator", compareOzone(flags...)...).expect(2, message)
		if strings.Contains(p.stderr.String(), "fitting") {
			t.Errorf("%s began to fit", p)
		}
	}
}
