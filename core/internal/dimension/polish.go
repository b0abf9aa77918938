package dimension

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/lossim/lossim/core/internal/host"
)

const (
	// polishWork bounds the exact results of a polish, each of which costs callWork besides its own.
	polishWork = 3e9
	callWork   = 1e6
)

// polisher tries designs near the best, by exact results.
type polisher struct {
	*sizer
	// left is the number of results that it may still ask for.
	left  int
	tried map[string]*design
}

func (z *sizer) polish(ctx context.Context) error {
	p := &polisher{sizer: z, tried: map[string]*design{}}
	assessment, err := z.host.Assess(ctx, z.best.study.With(exactEstimator))
	if err != nil {
		return unlessRefused(err)
	}
	p.left = max(2, int(polishWork/(assessment.Work+callWork+1e3*float64(len(z.Study.System.Sources)))))
	var free []int
	for j, s := range z.spans {
		if s.least < s.most {
			free = append(free, j)
		}
	}
	slices.SortStableFunc(free, func(a, b int) int { return cmp.Compare(p.stepCost(b), p.stepCost(a)) })
	if err := p.trim(ctx, capacitiesOf(z.best), free); err != nil {
		return err
	}
	if len(free) == 1 {
		return p.scan(ctx, free[0])
	}
	for was := (*design)(nil); was != z.best; {
		was = z.best
		if err := p.trade(ctx, free); err != nil {
			return err
		}
	}
	return nil
}

func (p *polisher) stepCost(j int) float64 { return p.Links[j].Cost * float64(p.spans[j].step) }

// passes reports whether capacities are known to meet the targets, and keeps them if they are the cheapest that do.
func (p *polisher) passes(ctx context.Context, capacities []int) (bool, error) {
	key := fmt.Sprint(capacities)
	if d, ok := p.tried[key]; ok || p.left <= 0 {
		return d != nil, nil
	}
	p.left--
	p.tell(0, "trying neighbours exactly: a cost of %.8g", p.best.cost)
	d := p.design(capacities)
	p.tried[key] = nil
	var err error
	if d.checked, err = p.solve(ctx, d.study, exactEstimator); err != nil {
		return false, unlessRefused(err)
	}
	if !meets(d.checked, p.Targets) {
		return false, nil
	}
	if p.tried[key] = d; d.cost < p.best.cost*(1-rounding) {
		p.best = d
	}
	return true, nil
}

func unlessRefused(err error) error {
	if errors.As(err, new(*host.NotApplicableError)) || errors.As(err, new(*host.MissingError)) {
		return nil
	}
	return err
}

// trim lowers each of these links in turn, as far as the targets allow.
func (p *polisher) trim(ctx context.Context, capacities, links []int) error {
	for _, j := range links {
		for steps := 1; steps > 0 && capacities[j] > p.spans[j].least; {
			was := capacities[j]
			capacities[j] = p.spans[j].shift(was, -steps)
			ok, err := p.passes(ctx, capacities)
			switch {
			case err != nil:
				return err
			case ok:
				steps *= 2
			default:
				capacities[j], steps = was, steps/2
			}
		}
	}
	return nil
}

// trade raises each link a little, to see whether others can then save more.
func (p *polisher) trade(ctx context.Context, links []int) error {
	for _, steps := range []int{1, 2, 4} {
		for _, j := range links {
			others := slices.DeleteFunc(slices.Clone(links), func(other int) bool { return other == j })
			for first := 0; first < len(others) && p.left > 0; first++ {
				capacities := capacitiesOf(p.best)
				capacities[j] = p.spans[j].shift(capacities[j], steps)
				if err := p.trim(ctx, capacities, slices.Concat(others[first:], others[:first], []int{j})); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// scan tries the smaller capacities of a lone link. With calls of several
// bandwidths, blocking can rise with capacity, so one failure proves nothing.
func (p *polisher) scan(ctx context.Context, j int) error {
	s, capacities := p.spans[j], capacitiesOf(p.best)
	for s.widest > s.grain && capacities[j] > s.least && p.left > 0 {
		capacities[j] -= s.step
		if _, err := p.passes(ctx, capacities); err != nil {
			return err
		}
	}
	return nil
}
