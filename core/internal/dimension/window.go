package dimension

import (
	"context"
	"math"
	"slices"
)

const (
	// reach is the number of strides that a window extends to each side.
	reach = 3
	// choking is the loss from which a link visibly thins the traffic of others.
	choking = 0.02
	// hopeless stands for any loss that is far beyond its allowance.
	hopeless = 1e3
)

// step returns the cheapest capacities in a window round a design, with so many strides below it.
// Links block nearly independently, so one approximation measures a rung of every ladder.
func (z *sizer) step(ctx context.Context, centre *design, strides []int, below int) ([]int, error) {
	ladders := make([]ladder, len(z.spans))
	for j, r := range z.rungs(centre) {
		ladders[j] = ladder{calls: z.spans[j].calls, rungs: []rung{r}}
	}
	for k := 1; k <= reach; k++ {
		if err := z.extend(ctx, ladders, strides, k); err != nil {
			return nil, err
		}
	}
	for k := 1; k <= below; k++ {
		if err := z.extend(ctx, ladders, strides, -k); err != nil {
			return nil, err
		}
	}
	climb(ctx, ladders, len(z.Targets))
	capacities := make([]int, len(ladders))
	for j, l := range ladders {
		capacities[j] = l.rungs[l.at].capacity
	}
	return capacities, ctx.Err()
}

// extend adds the rung k strides from the centre to each ladder that has the one before it.
// It leaves out a rung at which the link alone would use up some call's allowance.
func (z *sizer) extend(ctx context.Context, ladders []ladder, strides []int, k int) error {
	capacities := make([]int, len(ladders))
	var moved []int
	for j, l := range ladders {
		capacities[j] = l.rungs[l.at].capacity
		next := z.spans[j].shift(capacities[j], k*strides[j])
		if k > 0 && next > l.rungs[len(l.rungs)-1].capacity || k < 0 && l.at == -k-1 && next < l.rungs[0].capacity {
			capacities[j], moved = next, append(moved, j)
		}
	}
	var rungs []rung
	for again := true; again && len(moved) > 0; {
		d, err := z.approximate(ctx, capacities)
		if err != nil {
			return err
		}
		rungs, again = z.rungs(d), false
		moved = slices.DeleteFunc(moved, func(j int) bool {
			if k > 0 || slices.Max(rungs[j].losses) <= 1 {
				return false
			}
			capacities[j], again = ladders[j].rungs[ladders[j].at].capacity, again || z.chokes(j, rungs[j])
			return true
		})
	}
	for _, j := range moved {
		if l := &ladders[j]; k > 0 {
			l.rungs = append(l.rungs, rungs[j])
		} else {
			l.rungs, l.at = slices.Insert(l.rungs, 0, rungs[j]), l.at+1
		}
	}
	return nil
}

// chokes reports whether a link made the others look better than they are.
func (z *sizer) chokes(j int, r rung) bool {
	for h, call := range z.spans[j].calls {
		if r.losses[h] >= hopeless || r.losses[h]*lossOf(z.allowed[call]) > choking {
			return true
		}
	}
	return false
}

// lossOf is −log(1 − blocking), which adds up along a route.
func lossOf(blocking float64) float64 { return -math.Log1p(-blocking) }

// rungs shares each call's loss out among its links.
func (z *sizer) rungs(d *design) []rung {
	rungs := make([]rung, len(z.spans))
	for j, link := range d.study.System.Links {
		rungs[j] = rung{link.Capacity, z.Links[j].Cost * float64(link.Capacity), make([]float64, 0, len(z.spans[j].calls))}
	}
	for c, e := range d.rough.Estimates {
		loss, hops := min(lossOf(upper(e))/lossOf(z.allowed[c]), 1e300), z.Study.System.Calls[c].Hops
		unshared := 0.0
		if len(e.Shares) == 0 {
			unshared = min(hopeless, loss/float64(len(hops)))
		}
		for _, hop := range hops {
			rungs[hop.Link].losses = append(rungs[hop.Link].losses, unshared)
		}
		for _, share := range e.Shares {
			losses := rungs[z.index[share.Link]].losses
			losses[len(losses)-1] = min(hopeless, loss*share.Fraction)
		}
	}
	return rungs
}
