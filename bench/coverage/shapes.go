package main

import (
	"bytes"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"turboband/bench/internal/realdata"
	"turboband/internal/estimate"
	"turboband/internal/job"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/portable"
	"turboband/internal/result/predict"
)

//go:embed shapes.R
var shapesScript string

// shapeSizes are small enough that a curve's points are all its rows.
var shapeSizes = []int{100, 400}

// answers are one method's on one sample.
type answers struct {
	curves, slopes []estimate.Answer // by predictor
	differences    estimate.Answer
}

// pairs returns the new rows whose differences a sample is asked for.
func pairs(s source, number int) (first, second sample) {
	return s.draw(-1-2*number, freshRows), s.draw(-2-2*number, freshRows)
}

func ourAnswers(s source, spec job.Spec) (all []answers, err error) {
	for number := range *samples {
		spec.Seed = int64(number)
		spec.Level = level
		r, err := job.RunSerial(context.Background(), spec, s.draw(number, s.size()).set, "")
		if err != nil {
			return nil, err
		}
		predictor, err := predict.New(r.Saved(), predict.Options{})
		if err != nil {
			return nil, err
		}
		first, second := pairs(s, number)
		a := answers{slopes: r.Slopes}
		a.differences = predictor.Versus(realdata.Columns(first.set), realdata.Columns(second.set)).Answer
		for _, b := range r.Bands {
			a.curves = append(a.curves, estimate.Answer{Estimate: b.Estimate, Lower: b.Lower, Upper: b.Upper})
		}
		all = append(all, a)
	}
	return all, nil
}

// mgcvAnswers returns none under -mgcv=false. bases has mgcv's name for each predictor's.
func mgcvAnswers(s source, bases ...string) (all []answers, err error) {
	if !*withMgcv {
		return nil, nil
	}
	var in bytes.Buffer
	for number := range *samples {
		set := s.draw(number, s.size()).set
		first, second := pairs(s, number)
		columns := slices.Concat(realdata.Columns(set), [][]float64{set.Target.Values},
			realdata.Columns(first.set), realdata.Columns(second.set))
		for _, v := range slices.Concat(columns...) {
			fmt.Fprintln(&in, v)
		}
	}
	script, err := os.CreateTemp("", "turboband-*.R")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.Remove(script.Name()) }()
	_, err = script.WriteString(shapesScript)
	if err := errors.Join(err, script.Close()); err != nil {
		return nil, err
	}
	args := []string{script.Name(), strconv.Itoa(*samples), strconv.Itoa(s.size()), strconv.Itoa(freshRows)}
	r := exec.Command("Rscript", append(args, bases...)...)
	r.Stdin = &in
	r.Stderr = os.Stderr
	text, err := r.Output()
	if err != nil {
		return nil, fmt.Errorf("mgcv failed (install R and mgcv, or pass -mgcv=false): %w", err)
	}
	out := bytes.NewReader(text)
	read := func(points int) estimate.Answer {
		values := make([]float64, 2*points)
		for k := 0; k < len(values) && err == nil; k++ {
			_, err = fmt.Fscan(out, &values[k])
		}
		centre, se := values[:points], values[points:]
		a := estimate.Answer{Estimate: centre, Lower: slices.Clone(centre), Upper: slices.Clone(centre)}
		kernel.AddScaled(a.Lower, portable.NormalQuantile((1-level)/2), se)
		kernel.AddScaled(a.Upper, portable.NormalQuantile((1+level)/2), se)
		return a
	}
	for range *samples {
		var a answers
		for range bases {
			a.curves = append(a.curves, read(s.size()))
			a.slopes = append(a.slopes, read(s.size()))
		}
		a.differences = read(freshRows)
		all = append(all, a)
	}
	return all, err
}

// marks are a tally with the estimates' squared errors.
type marks struct {
	tally
	square float64
}

func (m *marks) mark(truth []float64, a estimate.Answer) {
	m.add(truth, interval{a.Lower, a.Upper})
	for k, v := range truth {
		m.square += (a.Estimate[k] - v) * (a.Estimate[k] - v)
	}
}

func (m *marks) rootMeanSquare() float64 { return math.Sqrt(m.square / m.points) }

// markAnswers scores each true curve, all their slopes, and the differences.
func markAnswers(s setting, all []answers) (curves []marks, slopes, differences marks) {
	const step = 1e-6
	curves = make([]marks, len(s.truth.curves))
	for number, a := range all {
		set := s.draw(number, s.size()).set
		for j, f := range s.truth.curves {
			x := slices.Sorted(slices.Values(set.Predictors[j].Values))
			curves[j].mark(centred(f, x, x), a.curves[j])
			for k, at := range x {
				x[k] = (f(at+step) - f(at)) / step
			}
			slopes.mark(x, a.slopes[j])
		}
		first, second := pairs(s, number)
		kernel.AddScaled(first.mean, -1, second.mean)
		differences.mark(first.mean, a.differences)
	}
	return curves, slopes, differences
}

func printQuestions() error {
	header("Setting", "Slopes", "mgcv's", "Width ratio", "Differences", "mgcv's", "Width ratio")
	for _, name := range []string{"smooth", "waves"} {
		for _, n := range shapeSizes {
			s := setting{named(name), independent, n}
			ours, err := ourAnswers(s, defaults())
			if err != nil {
				return err
			}
			theirs, err := mgcvAnswers(s, slices.Repeat([]string{"tp"}, s.truth.predictors)...)
			if err != nil {
				return err
			}
			beside := func(a, b marks) string {
				return fmt.Sprintf("%.3f | %.3f | %.2f", a.coverage(), b.coverage(), a.meanWidth()/b.meanWidth())
			}
			_, slopes, differences := markAnswers(s, ours)
			_, peerSlopes, peerDifferences := markAnswers(s, theirs)
			printRow(fmt.Sprintf("| %s | %s | %s |", s, beside(slopes, peerSlopes), beside(differences, peerDifferences)))
		}
	}
	return nil
}

// Each of shapedTruths has a rising curve, a falling one, a line and a cycle. The
// bands' constants were chosen on the first two, so the last is the fairest test.
var shapedTruths = []truth{
	{name: "sigmoid", predictors: 4, sd: constant(1), curves: []curve{
		func(x float64) float64 { return math.Tanh(6 * (x - 0.4)) },
		func(x float64) float64 { return -8 * ramp(x, 0.5) * ramp(x, 0.5) },
		line(1.5),
		func(x float64) float64 { return math.Sin(2*math.Pi*x) + 0.5*math.Cos(4*math.Pi*x) },
	}},
	{name: "saturating", predictors: 4, sd: constant(1), curves: []curve{
		func(x float64) float64 { return 2 * x / (x + 0.15) },
		func(x float64) float64 { return 4*ramp(x, 0.8) - 4*ramp(x, 0.55) },
		line(-0.5),
		func(x float64) float64 { return math.Exp(math.Cos(2 * math.Pi * (x - 0.2))) },
	}},
	{name: "late", predictors: 4, sd: constant(1), curves: []curve{
		func(x float64) float64 { return 0.1 * math.Exp(3.5*x) },
		func(x float64) float64 { return -2*x + 0.15*math.Sin(4*math.Pi*x) },
		line(3),
		func(x float64) float64 { return 1.5 * math.Abs(math.Sin(math.Pi*(x-0.3))) },
	}},
}

// printShapes gives each flag's means over the truths, and its worst truth.
func printShapes() error {
	header("Flag", "Rows", "Pointwise", "The lowest", "Error ÷ that with no flag", "The highest", "Error ÷ mgcv's")
	for _, n := range shapeSizes {
		var byTruth []shapeMarks
		for k := range shapedTruths {
			m, err := markShapes(setting{&shapedTruths[k], independent, n})
			if err != nil {
				return err
			}
			byTruth = append(byTruth, m)
		}
		for j, flag := range strings.Fields("increasing decreasing linear cyclic") {
			var covered, overFree, overPeer []float64
			for _, m := range byTruth {
				covered = append(covered, m.shaped[j].coverage())
				overFree = append(overFree, m.shaped[j].rootMeanSquare()/m.free[j].rootMeanSquare())
				overPeer = append(overPeer, m.shaped[j].rootMeanSquare()/m.peer[j].rootMeanSquare())
			}
			printRow(fmt.Sprintf("| `--%s` | %d | %.3f | %.3f | %.2f | %.2f | %.2f |", flag, n, stat.Mean(covered, nil),
				slices.Min(covered), stat.Mean(overFree, nil), slices.Max(overFree), stat.Mean(overPeer, nil)))
		}
	}
	return nil
}

// shapeMarks score each curve: with the flags, without them, and by mgcv.
type shapeMarks struct{ shaped, free, peer []marks }

func markShapes(s setting) (m shapeMarks, err error) {
	spec := defaults()
	spec.Increasing = []string{"x1"}
	spec.Decreasing = []string{"x2"}
	spec.Linear = []string{"x3"}
	spec.Cyclic = []string{"x4=0,1"}
	mark := func(all []answers, failure error) []marks {
		err = errors.Join(err, failure)
		curves, _, _ := markAnswers(s, all)
		return curves
	}
	m.shaped = mark(ourAnswers(s, spec))
	m.free = mark(ourAnswers(s, defaults()))
	m.peer = mark(mgcvAnswers(s, "tp", "tp", "tp", "cc"))
	return m, err
}
