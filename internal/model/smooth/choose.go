package smooth

import (
	"context"
	"slices"

	"turboband/internal/model"
)

const (
	// A curve starts with firstNodes, or as few as leastNodes if the predictors are
	// many. They double, up to mostNodes, while it has too few for its degrees of freedom.
	leastNodes, firstNodes, mostNodes = 6, 16, 128
	nodesPerDF                        = 4
	// A block's time grows with the cube of its columns, and with the square of
	// its predictors. The first has the predictors that matter most, and the
	// others are small.
	blockColumns             = 800
	leadingBlock, laterBlock = 64, 8
)

// Choose fits the model, on a basis that it refines until it is fine enough.
func Choose(ctx context.Context, p Problem, threads int) (*Basis, *Fit, error) {
	d := p.Data
	nodes := min(max(blockColumns/2/len(d.X), leastNodes), firstNodes)
	b := NewBasis(d, Layout{Nodes: slices.Repeat([]int{nodes}, len(d.X))}, threads)
	b.Blocks = b.group(make([]float64, len(d.X)))
	f, err := Learn(ctx, b, p, nil)
	for regroup := len(b.Blocks) > 1; err == nil; regroup = false {
		finer := b.refined(f)
		if !regroup && slices.Equal(finer, b.Nodes) {
			break
		}
		next := b.with(d, Layout{Nodes: finer}, threads)
		next.Blocks = next.group(f.DF)
		f, err = Learn(ctx, next, p, f)
		b = next
	}
	if err != nil || !Small(d, f) || p.Family.LeastDispersion == 0 {
		return b, f, err
	}
	// In a small table of counts the likelihood can have two peaks: precise counts and a bending curve, or noisy
	// counts and a plain one. The second is the safer reading, so the first must be clearly likelier,
	// unless it leaves two degrees of freedom or more that bear it out.
	const clearly = 6 // twice the logarithm of the Bayes factor (Kass and Raftery 1995)
	margin := float64(clearly * max(1-(float64(d.N)-f.TotalDF())/2, 0))
	p.noisy = true
	plain, err := Learn(ctx, b, p, nil)
	if err == nil && plain.misfit < f.misfit+margin {
		f = plain
	}
	return b, f, err
}

// Small reports whether the data have under ten rows for each degree of freedom of a fit.
func Small(d *model.Data, f *Fit) bool { return float64(d.N) < 10*f.TotalDF() }

// refined returns the nodes of each predictor, doubled where they are too few.
func (b *Basis) refined(f *Fit) []int {
	nodes := slices.Clone(b.Nodes)
	room := blockColumns
	for j := range b.effects {
		room -= min(len(b.effects[j].nodes), nodes[j])
	}
	for _, j := range model.Ranked(f.DF) {
		e := &b.effects[j]
		wanted := nodesPerDF*f.DF[j] > float64(min(len(e.nodes), nodes[j]))
		if wanted && 2*len(e.nodes) > nodes[j] && 2*nodes[j] <= mostNodes && nodes[j] <= room {
			room -= nodes[j]
			nodes[j] *= 2
		}
	}
	return nodes
}

// group deals the predictors into blocks, those with the most degrees of freedom first.
//
// A block's widest category goes first in it, and takes up no room: its levels
// share no rows, so their part of the equations is diagonal.
func (b *Basis) group(df []float64) (blocks [][]int) {
	var block []int
	columns := 0
	levels := func(j int) int {
		if b.effects[j].nodes != nil {
			return 0
		}
		return b.effects[j].points
	}
	for _, j := range model.Ranked(df) {
		e := &b.effects[j]
		if e.points < 2 {
			continue
		}
		size := max(e.points, e.columns())
		most := leadingBlock
		if len(blocks) > 0 {
			most = laterBlock
		}
		if len(block) == most || len(block) > 0 && columns+size-max(levels(block[0]), levels(j)) > blockColumns {
			blocks = append(blocks, block)
			block = nil
			columns = 0
		}
		block = append(block, j)
		columns += size
		if levels(j) > levels(block[0]) {
			block[0], block[len(block)-1] = j, block[0]
		}
	}
	return append(blocks, block)
}
