package aggregate

import (
	"context"
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/model/partner"
	"turboband/internal/resample"
)

// Pilot is the partner of every row. It comes before any other fit, and tells
// those their working response and how much information the rows hold.
type Pilot struct {
	Shape partner.Shape
	Fit   *partner.Fit
	// Parameters are the family's.
	Parameters family.Parameters
}

// NewPilot fits the partner to d, less its far rows.
func NewPilot(ctx context.Context, p Protocol, d *model.Data, threads int) (Pilot, error) {
	near := d.Without(d.FarRows())
	problem := partner.Problem{Data: near, Family: p.Family, Counts: near.Present(), Units: dependentUnits(&p.Design, d)}
	pilot := piloting{Problem: problem, threads: threads}
	if err := pilot.run(ctx); err != nil {
		return Pilot{}, err
	}
	return Pilot{Shape: pilot.basis.Shape, Fit: pilot.fit, Parameters: pilot.parameters()}, nil
}

// dependentUnits returns the rows of each unit, or nil if they are independent and unweighted.
func dependentUnits(design *resample.Design, d *model.Data) [][]uint32 {
	if design.Units() == d.N && slices.Min(d.W) == 1 {
		return nil
	}
	return design.Members()
}

// views is what a job's studies share of the data. It is read-only.
type views struct {
	// data is the rows as they are. near has the far ones set aside, and is what
	// resamples are scored on. working is what they are fitted to.
	data, near, working *model.Data
	far                 []model.Far
	present             []uint8 // the counts of the rows that are not set aside
	basis               *partner.Basis
	smooth              []float64 // the pilot's value on each row
}

func newViews(p *Protocol, d *model.Data, pilot Pilot, threads int) *views {
	v := &views{data: d, far: d.FarRows(), smooth: make([]float64, d.N)}
	v.near = d.Without(v.far)
	if v.near == d {
		v.far = nil
	}
	v.present = v.near.Present()
	v.basis = partner.NewBasis(v.near, pilot.Shape, threads)
	v.basis.Predict(v.smooth, pilot.Fit)
	v.working = v.near.Working(p.Family, v.smooth)
	return v
}

// setAside takes the far rows out of a sample's counts.
func (v *views) setAside(counts []uint8) {
	for _, far := range v.far {
		for _, row := range far.Rows {
			counts[row] = 0
		}
	}
}
