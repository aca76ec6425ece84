package arrowio

import (
	"encoding/json"
	"errors"
	"io"
	"strconv"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"turboband/internal/model"
	"turboband/internal/model/family"
)

const replicatesFormat = 1

// ReplicateWriter writes an Arrow IPC file with one row per replicate, a batch at a time.
type ReplicateWriter struct {
	file     *ipc.FileWriter
	metadata map[string]string
	written  int
}

// NewReplicateWriter starts a file of models over the named predictors.
func NewReplicateWriter(w io.WriteSeeker, variables []string, link family.Link) (*ReplicateWriter, error) {
	names, err := json.Marshal(variables)
	if err != nil {
		return nil, err
	}
	r := &ReplicateWriter{
		metadata: map[string]string{
			formatKey:             strconv.Itoa(replicatesFormat),
			linkKey:               link.String(),
			"turboband.variables": string(names),
		},
	}
	r.file, err = ipc.NewFileWriter(w, ipc.WithSchema(r.record(nil, nil).Schema()))
	return r, err
}

func (r *ReplicateWriter) record(models []model.Model, outOfBag []float64) arrow.Record {
	numbers := make([]int32, len(models))
	for i := range numbers {
		numbers[i] = int32(r.written + i)
	}
	columns := []namedArray{{"replicate", wrapInts(numbers)}, {"out_of_bag", wrapFloats(oneNaN(outOfBag))}}
	return wrapRecord(r.metadata, append(columns, modelColumns(models)...)...)
}

// Write appends the next replicates, with the out-of-bag error of each.
func (r *ReplicateWriter) Write(models []model.Model, outOfBag []float64) error {
	record := r.record(models, outOfBag)
	r.written += len(models)
	return r.file.Write(record)
}

// Close finishes the file.
func (r *ReplicateWriter) Close() error { return r.file.Close() }

// WriteModels writes an Arrow IPC file with one row per model. There is at least one.
func WriteModels(w io.WriteSeeker, models []model.Model) error {
	record := wrapRecord(
		map[string]string{formatKey: strconv.Itoa(replicatesFormat), linkKey: models[0].Link.String()},
		modelColumns(models)...)
	file, err := ipc.NewFileWriter(w, ipc.WithSchema(record.Schema()))
	if err != nil {
		return err
	}
	return errors.Join(file.Write(record), file.Close())
}

// ReadModels returns the first limit models of a file that WriteModels or a
// ReplicateWriter wrote. In both they are the last three columns.
func ReadModels(path string, limit int) (models []model.Model, err error) {
	var unknownLink error
	err = readOwnFile(path, replicatesFormat, func(record arrow.Record) bool {
		var link family.Link
		link, unknownLink = linkOf(record.Schema())
		columns := record.Columns()[record.NumCols()-3:]
		models = append(models, readModels(columns[0], columns[1], columns[2], link)...)
		return unknownLink == nil && len(models) < limit
	})
	return models[:min(len(models), limit)], errors.Join(err, unknownLink)
}
