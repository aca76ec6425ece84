package report

import (
	"crypto/sha256"
	_ "embed" // for the template
	"encoding/base64"
	"html/template"
	"io"
	"slices"

	"turboband/internal/result"
	"turboband/internal/result/report/chart"
)

//go:embed slice.html
var sliceSource string

// slicePage is what slice.html shows.
type slicePage struct {
	Style               template.CSS
	StyleHash, Response string
	Held                []string
	// Level is "" without bands.
	Level    string
	Additive bool
	Curves   folded[plotBox]
}

// SlicePage writes a slice of r as one HTML file.
func SlicePage(w io.Writer, r *result.Result, s *result.Slice) error {
	hash := sha256.Sum256([]byte(pageStyle))
	p := slicePage{
		Style:     template.CSS(pageStyle),
		StyleHash: base64.StdEncoding.EncodeToString(hash[:]),
		Response:  response(r),
		Additive:  r.Summary.Degree < 2,
	}
	e := newEffects(r)
	whole := spanOf(0)
	for j, curve := range s.Curves {
		if x, held := s.At[j]; held {
			p.Held = append(p.Held, e.name(j)+" = "+valueText(&r.Model.Fields[j], x))
			continue
		}
		whole = whole.with(curve.Estimate...).with(leading(&r.Bands[j])...)
		whole = whole.with(trimmed(curve.Lower)...).with(trimmed(curve.Upper)...)
		if curve.Lower != nil {
			p.Level = percent(r.Summary.Level)
		}
	}
	order := slices.DeleteFunc(leadingRanking(&r.Summary).order(), func(j int) bool {
		return s.Curves[j].Estimate == nil
	})
	var in chart.Inliner
	p.Curves = plotBoxes(len(order), openCurves, mostCurveSize, func(k int) plotBox {
		j := order[k]
		band := &e.Bands[j]
		return newPlotBox(&in, chart.Figure{Title: e.name(j), Chart: &chart.Curve{
			Horizontal: e.axis(j, band.X[0]),
			Vertical:   whole.axis(),
			XY:         chart.XY{X: band.X[0], Y: s.Curves[j].Estimate},
			Thin:       leading(band),
			Outer:      chart.Band{Lower: s.Curves[j].Lower, Upper: s.Curves[j].Upper},
			Rug:        band.Rows,
		}})
	})
	// The report's template defines the plots.
	t := template.Must(template.New("page").Parse(pageSource))
	return template.Must(t.New("slice").Parse(sliceSource)).Execute(w, &p)
}
