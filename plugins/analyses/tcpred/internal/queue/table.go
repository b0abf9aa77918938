package queue

import (
	"context"
	"math"
	"sort"
)

// table interpolates a finite queue by cubic Hermite pieces.
type table struct {
	means []float64
	nodes []node
}

// node is a state with its derivatives by the mean.
type node struct {
	state
	logLoad, busySlope, fullSlope float64
}

const tolerance = 1e-10

// tabulate places nodes until the probabilities between them are within the
// tolerance, and a small πK is right to six digits.
func tabulate(ctx context.Context, q finite) (*table, error) {
	empty := node{busySlope: 1}
	if q.buffer == 1 {
		empty.fullSlope = 1
	}
	t := &table{nodes: []node{empty, q.node(-12, 1)}}
	for logLoad := -11.0; logLoad < 10 && q.noArrival(math.Exp(logLoad)) > negligible; logLoad++ {
		if err := t.extend(ctx, q, q.node(logLoad, 1)); err != nil {
			return nil, err
		}
	}
	last, buffer := t.nodes[len(t.nodes)-1], float64(q.buffer)
	t.nodes = append(t.nodes, node{state: state{buffer, 1, 1}, busySlope: last.busySlope, fullSlope: last.fullSlope})
	for _, n := range t.nodes {
		t.means = append(t.means, n.mean)
	}
	return t, nil
}

// node solves the queue at a load, with neighbours about spacing away in its logarithm.
func (q finite) node(logLoad, spacing float64) node {
	// Around a load of 1, the mean crosses the whole buffer within about 1/K.
	step := 0.02 * min(spacing, 0.01, math.Abs(logLoad)+0.1/float64(q.buffer))
	below, above := q.at(math.Exp(logLoad-step)), q.at(math.Exp(logLoad+step))
	run := above.mean - below.mean
	return node{q.at(math.Exp(logLoad)), logLoad, (above.busy - below.busy) / run, (above.full - below.full) / run}
}

// extend appends to, after as many nodes as the way there needs.
func (t *table) extend(ctx context.Context, q finite, to node) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	from := t.nodes[len(t.nodes)-1]
	spacing := (to.logLoad - from.logLoad) / 2
	middle := q.node(from.logLoad+spacing, spacing)
	busy, full := between(&from, &to, middle.mean)
	rounding, fullTolerance := 1e-13*middle.mean, tolerance
	if middle.logLoad < 0 {
		fullTolerance = min(tolerance, 1e-6*middle.full+1e-20)
	}
	fits := math.Abs(busy-middle.busy) <= tolerance+rounding*middle.busySlope &&
		math.Abs(full-middle.full) <= fullTolerance+rounding*middle.fullSlope
	if fits || to.mean-from.mean < 1e-8*to.mean {
		t.nodes = append(t.nodes, to)
		return nil
	}
	if err := t.extend(ctx, q, middle); err != nil {
		return err
	}
	return t.extend(ctx, q, to)
}

func (t *table) piece(mean float64) (from, to *node) {
	i := min(max(sort.SearchFloat64s(t.means, mean), 1), len(t.nodes)-1)
	return &t.nodes[i-1], &t.nodes[i]
}

func (t *table) At(mean float64) (busy, full float64) {
	from, to := t.piece(mean)
	switch { // an integrator's trial step may leave the buffer
	case mean < 0:
		return mean, 0
	case mean > to.mean:
		return 1, 1
	}
	busy, full = between(from, to, mean)
	return busy, min(max(full, 0), 1)
}

func (t *table) Slopes(mean float64) (busy, full float64) {
	from, to := t.piece(mean)
	run := to.mean - from.mean
	u := (mean - from.mean) / run
	rise, early, late := 6*u*(1-u)/run, (1-u)*(1-3*u), u*(3*u-2)
	return rise*(to.busy-from.busy) + early*from.busySlope + late*to.busySlope,
		rise*(to.full-from.full) + early*from.fullSlope + late*to.fullSlope
}

func between(from, to *node, mean float64) (busy, full float64) {
	run := to.mean - from.mean
	u := (mean - from.mean) / run
	rise, early, late := u*u*(3-2*u), run*u*(1-u)*(1-u), run*u*u*(u-1)
	return from.busy + rise*(to.busy-from.busy) + early*from.busySlope + late*to.busySlope,
		from.full + rise*(to.full-from.full) + early*from.fullSlope + late*to.fullSlope
}
