package job

import (
	"errors"
	"fmt"
	"os"

	"turboband/internal/arrowio"
	"turboband/internal/model"
	"turboband/internal/study"
)

// spool is the file of replicates' models. It is made at the first write.
type spool struct {
	dir    string
	path   string
	file   *os.File
	writer *arrowio.ReplicateWriter
}

func (s *spool) write(f *study.FullFit, models []model.Model, outOfBag []float64) (err error) {
	if s.dir == "" || len(models) == 0 {
		return nil
	}
	if s.file == nil {
		err = s.create(f)
	}
	if err == nil {
		err = s.writer.Write(models, outOfBag)
	}
	if err != nil {
		return fmt.Errorf("keeping the replicates in %s: %w", s.dir, err)
	}
	return nil
}

func (s *spool) create(f *study.FullFit) error {
	file, err := os.CreateTemp(s.dir, "replicates-*.arrow")
	if err != nil {
		return err
	}
	names := make([]string, len(f.Fields))
	for j, field := range f.Fields {
		names[j] = field.Name
	}
	s.writer, err = arrowio.NewReplicateWriter(file, names, f.Model.Link)
	if err != nil {
		return errors.Join(err, file.Close())
	}
	s.file = file
	s.path = file.Name()
	return nil
}

func (s *spool) finish() error {
	file := s.file
	s.file = nil
	if file == nil {
		return nil
	}
	return errors.Join(s.writer.Close(), file.Close())
}
