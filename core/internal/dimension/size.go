package dimension

import (
	"context"
	"fmt"
	"slices"

	"github.com/lossim/lossim/core/internal/host"
	"github.com/lossim/lossim/internal/limits"
)

// Size finds the cheapest capacities that it can. An interrupt or the time limit is no error.
func Size(ctx context.Context, h *host.Host, request Request) (*Result, error) {
	system := request.Study.System
	z := &sizer{search: &search{Request: request, host: h}, spans: newSpans(system, request.Links), index: map[string]int{}}
	idle, trial := 0, request.Study.File.Clone()
	for j, link := range system.Links {
		if err := trial.SetCapacity(link.Name, link.Capacity); err != nil {
			return nil, err
		}
		z.index[link.Name], z.present = j, append(z.present, z.spans[j].start())
		if len(z.spans[j].calls) == 0 && z.spans[j].widest > 0 && !request.Links[j].Keep {
			idle++
		}
	}
	if idle > 0 {
		z.warn("no call with a target crosses %d of the %d links, so they keep their capacities", idle, len(system.Links))
	}
	r, err := z.run(ctx, z)
	if err != nil || r.File == nil {
		return r, err
	}
	r.File = r.File.Clone()
	for _, link := range r.Blocking.Study.System.Links {
		if err := r.File.SetCapacity(link.Name, link.Capacity); err != nil {
			return nil, err
		}
	}
	r.Blocking.Study.File = r.File
	return r, nil
}

// sizer searches for capacities.
type sizer struct {
	*search
	spans []span
	index map[string]int // of links by name
	// present is the last proposal, and allowed what the guide may show for it.
	present []int
	allowed []float64
}

// mostMoves bounds the improvements of one proposal; a dozen are usual.
const mostMoves = 100

// propose looks at a window of capacities round the present ones, moves to the best
// in it, and narrows or widens each link's part of the window as the move suggests.
func (z *sizer) propose(ctx context.Context, allowed []float64, cautious bool) (*design, error) {
	z.allowed = allowed
	strides := make([]int, len(z.spans))
	for j := range z.spans {
		if strides[j] = z.spans[j].stride(); z.checks > 0 {
			strides[j] = max(1, strides[j]/4)
		}
	}
	best, err := z.mend(ctx, z.present, strides)
	if err != nil {
		return nil, err
	}
	for move := 0; move < mostMoves && !cautious; move++ {
		z.latest = best
		z.tell(0, "searching: a cost of %.8g", best.cost)
		from := capacitiesOf(best)
		next, err := z.step(ctx, best, strides, reach)
		if err != nil {
			return nil, err
		}
		better := best
		if !slices.Equal(next, from) {
			if better, err = z.mend(ctx, next, strides); err != nil {
				return nil, err
			}
		}
		if better.cost < best.cost {
			best = better
		} else if next = from; slices.Max(strides) == 1 {
			break
		}
		z.adapt(strides, from, next)
	}
	z.latest, z.present = best, capacitiesOf(best)
	return best, nil
}

// adapt widens the strides of the links that moved to the edge of the window, and narrows the others.
func (z *sizer) adapt(strides, from, to []int) {
	for j := range strides {
		if moved := to[j] - from[j]; max(moved, -moved) >= reach*strides[j]*z.spans[j].step {
			strides[j] *= 2
		} else {
			strides[j] = (strides[j] + 2) / 3
		}
	}
}

// mend adds capacity until the guide approves.
func (z *sizer) mend(ctx context.Context, capacities, coarse []int) (*design, error) {
	strides := make([]int, len(coarse))
	for j, stride := range coarse {
		strides[j] = max(1, stride/4)
	}
	for {
		d, err := z.approximate(ctx, capacities)
		if err != nil || meets(d.rough, z.allowed) {
			return d, err
		}
		if err := z.checkReach(d); err != nil {
			return nil, err
		}
		next, err := z.step(ctx, d, strides, 0)
		if err != nil {
			return nil, err
		}
		if slices.Equal(next, capacities) {
			call, _ := worstCall(d.rough, z.allowed)
			return nil, z.outOfReach(d, call, z.Study.System.Calls[call].Hops[0].Link)
		}
		z.adapt(strides, capacities, next)
		capacities = next
	}
}

// checkReach refuses a target that is missed for links that cannot grow.
func (z *sizer) checkReach(d *design) error {
	for c, e := range d.rough.Estimates {
		stuck, worst := 0.0, -1
		for _, share := range slices.Backward(e.Shares) {
			if j := z.index[share.Link]; d.study.System.Links[j].Capacity == z.spans[j].most {
				stuck, worst = stuck+share.Fraction*e.Blocking, j
			}
		}
		if stuck > z.allowed[c]*(1+rounding) {
			return z.outOfReach(d, c, worst)
		}
	}
	return nil
}

func (z *sizer) outOfReach(d *design, call, link int) error {
	mend := fmt.Sprintf("no link can have more than %d circuits; raise the target, lower the load, or count in larger units", limits.Capacity)
	if z.Links[link].Keep {
		mend = "--keep holds it there; leave it out of --keep, or raise the target"
	}
	l := d.study.System.Links[link]
	return z.unreachable("the target of %g for %q is out of reach: it is blocked about %.3g of the time while the link %q has a capacity of %d, and %s",
		z.Targets[call], z.Study.System.Calls[call].Name, upper(d.rough.Estimates[call]), l.Name, l.Capacity, mend)
}

func (z *sizer) design(capacities []int) *design {
	study, system := *z.Study, *z.Study.System
	study.System, system.Links = &system, slices.Clone(system.Links)
	d := &design{study: &study}
	for j, capacity := range capacities {
		system.Links[j].Capacity = capacity
		d.cost += z.Links[j].Cost * float64(capacity)
	}
	return d
}

func (z *sizer) approximate(ctx context.Context, capacities []int) (d *design, err error) {
	d = z.design(capacities)
	d.rough, err = z.solve(ctx, d.study, guide)
	return d, err
}

func capacitiesOf(d *design) (capacities []int) {
	for _, link := range d.study.System.Links {
		capacities = append(capacities, link.Capacity)
	}
	return capacities
}
