package main

import (
	"bytes"
	"context"
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
)

//go:embed earth.R
var script []byte

// earth returns the version of R's earth, and its test error on each split.
func (s *study) earth(ctx context.Context) (version string, errs []float64, err error) {
	dir, err := os.MkdirTemp("", "marsaccuracy")
	if err != nil {
		return "", nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()

	var data, splits bytes.Buffer
	for i, y := range s.set.Target.Values {
		for _, c := range s.set.Predictors {
			fmt.Fprint(&data, c.Values[i], ",")
		}
		fmt.Fprintln(&data, y)
	}
	for _, sp := range s.splits {
		for _, rows := range [][]int{sp.drawn(), sp.test} {
			fmt.Fprintln(&splits, strings.Trim(fmt.Sprint(rows), "[]"))
		}
	}
	var paths []string
	for i, content := range [][]byte{script, data.Bytes(), splits.Bytes()} {
		paths = append(paths, filepath.Join(dir, strconv.Itoa(i)))
		if err := os.WriteFile(paths[i], content, 0o600); err != nil {
			return "", nil, err
		}
	}
	cmd := exec.CommandContext(ctx, "Rscript", paths...)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return "", nil, fmt.Errorf("running earth, which needs R and its earth package: %w", err)
	}
	fields := strings.Fields(string(out))
	if len(fields) != 1+len(s.splits) {
		return "", nil, fmt.Errorf("earth printed %d values for %d splits", len(fields), len(s.splits))
	}
	errs = make([]float64, len(s.splits))
	for i, field := range fields[1:] {
		errs[i], err = strconv.ParseFloat(field, 64)
		if err != nil {
			return "", nil, err
		}
	}
	return fields[0], errs, nil
}
