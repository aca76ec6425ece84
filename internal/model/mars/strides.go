package mars

// strides walks down a parent's rows, which are in ascending order of one predictor. It
// stops at those that hold an observation whose position, from 0, is a multiple of span.
type strides struct {
	span int
	at   int // the last stop, among the rows

	// These are set only if the rows have frequencies.
	frequency []float64
	order     []uint32
	under     []placed
	below     int // the observations in under[:at]
}

func (s *search) newStrides(j int, under []placed) strides {
	span := s.minSpan
	if s.data.Frequency == nil {
		return strides{span: span, at: (len(under)-1)/span*span + span}
	}
	w := strides{span: span, at: len(under), frequency: s.data.Frequency, order: s.data.Order[j], under: under}
	for at := range under {
		w.below += w.count(at)
	}
	return w
}

// next returns the next stop, or a negative number after the first row.
func (w *strides) next() int {
	if w.frequency != nil {
		return w.nextCounted()
	}
	w.at -= w.span
	return w.at
}

func (w *strides) nextCounted() int {
	if w.at == 0 {
		return -1
	}
	multiple := (w.below - 1) / w.span * w.span
	for w.below > multiple {
		w.at--
		w.below -= w.count(w.at)
	}
	return w.at
}

func (w *strides) count(at int) int { return int(w.frequency[w.order[w.under[at].rank]]) }
