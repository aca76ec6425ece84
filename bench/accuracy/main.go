// Command accuracy measures the test error of default jobs on real data sets,
// beside that of InterpretML's Explainable Boosting Machine, and checks the jobs'
// own estimates of it. It prints the table of docs/accuracy.md.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"runtime"
	"slices"
	"strings"

	"turboband/bench/internal/realdata"
	"turboband/internal/dataset"
	"turboband/internal/job"
	"turboband/internal/model/family"
	"turboband/internal/numeric/parallel"
	"turboband/internal/result/predict"
)

var (
	dir        = flag.String("data", "../shared/data/real", "folder of the data sets and peers.csv")
	only       = flag.String("only", "", "the sets to run, separated by commas (default: all)")
	replicates = flag.Int("replicates", job.Defaults().Replicates, "replicates for each fold")
	method     = flag.String("method", job.Defaults().Method, "the method")
)

const folds = 5

// losses are sums over test rows.
type losses struct {
	rows                         float64
	estimate, bagged, prediction float64
	// The jobs' own figures, counted once for each test row.
	claimed, fpe632 float64
	smooth          float64 // its weight in the estimate
}

func main() {
	flag.Parse()
	entries, err := realdata.List(*dir)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("| Set | `estimate` ÷ EBM | `bagged` ÷ EBM | `prediction` ÷ EBM | `error.estimate` ÷ its test error | " +
		"`fpe632` ÷ its test error | Smooth fit's weight |\n|" + strings.Repeat("---|", 7))
	var logs [3]float64
	sets := 0.0
	for _, e := range entries {
		if *only != "" && !slices.Contains(strings.Split(*only, ","), e.Name) {
			continue
		}
		l, err := test(e)
		if err != nil {
			log.Fatal(e.Name, ": ", err)
		}
		fmt.Printf("| %s |", e.Name)
		for k, loss := range []float64{l.estimate, l.bagged, l.prediction} {
			ratio := loss / l.rows / e.Errors["ebm"]
			logs[k] += math.Log(ratio)
			fmt.Printf(" %.3f |", ratio)
		}
		sets++
		fmt.Printf(" %.2f | %.2f | %.2f |\n",
			l.claimed/l.estimate, l.fpe632/l.prediction, l.smooth/l.rows)
	}
	fmt.Printf("| **Geometric mean** | **%.3f** | %.3f | %.3f | | | |\n",
		math.Exp(logs[0]/sets), math.Exp(logs[1]/sets), math.Exp(logs[2]/sets))
}

// test fits a set without each fold in turn, and predicts that fold.
func test(e realdata.Entry) (total losses, err error) {
	set, foldOf, err := realdata.Load(*dir, e.Name, e.Family)
	if err != nil {
		return total, err
	}
	each := make([]losses, folds)
	errs := make([]error, folds)
	parallel.For(runtime.GOMAXPROCS(0), folds, func(_, k int) {
		var train, test []uint32
		for row, fold := range foldOf {
			if int(fold) == k+1 {
				test = append(test, uint32(row))
			} else {
				train = append(train, uint32(row))
			}
		}
		if test != nil {
			each[k], errs[k] = testFold(realdata.Rows(set, train), realdata.Rows(set, test), e.Family)
		}
	})
	for _, l := range each {
		total.rows += l.rows
		total.estimate += l.estimate
		total.bagged += l.bagged
		total.prediction += l.prediction
		total.claimed += l.claimed
		total.fpe632 += l.fpe632
		total.smooth += l.smooth
	}
	return total, errors.Join(errs...)
}

func testFold(train, test *dataset.Set, f family.Family) (losses, error) {
	spec := job.Defaults()
	spec.Family = f.Name
	spec.Method = *method
	spec.Replicates = *replicates
	r, err := job.RunSerial(context.Background(), spec, train, "")
	if err != nil {
		return losses{}, err
	}
	predictor, err := predict.New(r.Saved(), predict.Options{})
	if err != nil {
		return losses{}, err
	}
	var b predict.Block
	predictor.Predict(&b, realdata.Columns(test))
	loss := func(means []float64) (sum float64) {
		for i, y := range test.Target.Values {
			if f.LeastSquares() {
				sum += (y - means[i]) * (y - means[i])
			} else {
				const least = 1e-15 // keeps the loss of a probability that rounds to 0 or 1 finite
				sum += f.Likelihood.Loss(y, f.Link.Of(min(max(means[i], least), 1-least)))
			}
		}
		return sum
	}
	measures := r.Summary.Measures()
	own := measures[len(measures)-1].Errors
	rows := float64(test.Rows())
	return losses{
		rows:       rows,
		estimate:   loss(b.Estimate),
		bagged:     loss(b.Bagged),
		prediction: loss(b.Prediction),
		claimed:    rows * *own.Estimate,
		fpe632:     rows * *own.FPE632,
		smooth:     rows * r.Intervals.Blend.Smooth,
	}, nil
}
