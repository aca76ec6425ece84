package job

// DataBytes estimates the memory of the job's data once it is prepared: the
// columns, their sort orders, and the candidate knots of two settings.
func (m Manifest) DataBytes() int64 {
	const perCell, perRow = 8 + 4 + 2*24, 64
	return int64(m.Rows) * (perCell*int64(m.Predictors) + perRow)
}

// TaskBytes estimates the scratch memory of one running task.
func (m Manifest) TaskBytes() int64 {
	const perRow, perCandidate, perPoint, fixed = 160, 192, 200, 4 << 20
	p := m.plan()
	cells := int64(m.Rows) * int64(m.Predictors)
	bytes := fixed + perRow*int64(m.Rows) + 2*cells + perCandidate*cells/int64(p.protocol.Tuning.Spans[0]) +
		perPoint*int64(min(m.Rows, 512))*int64(m.Predictors)
	if p.protocol.Method.Products {
		bytes *= 2 * int64(min(m.Spec.Degree, 2))
	}
	return bytes
}
