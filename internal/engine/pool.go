package engine

import (
	"context"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/lossim/lossim/internal/pb"
)

// SampleFunc runs units of one prepared plan, and returns a tally for each.
type SampleFunc func(ctx context.Context, units []*pb.Unit) ([]*pb.Tally, error)

// Pool is an Executor that keeps a number of calls to Sample going.
type Pool struct {
	Workers int
	Sample  SampleFunc
}

// Execute sends several units in one call while much work is left, and single
// ones towards the end, so that the workers finish together.
func (p Pool) Execute(ctx context.Context, tasks []Task, deliver func(int, *pb.Tally)) error {
	left := 0.0
	for _, task := range tasks {
		left += task.Work
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(p.Workers)
	for next := 0; next < len(tasks) && ctx.Err() == nil; {
		first, room := next, min(mostInCall(ctx), left/float64(2*p.Workers-1))
		var units []*pb.Unit
		for work := 0.0; next < len(tasks) && (next == first || work+tasks[next].Work <= max(room, leastUnit)); next++ {
			units = append(units, tasks[next].Unit)
			work, left = work+tasks[next].Work, left-tasks[next].Work
		}
		group.Go(func() error {
			tallies, err := p.Sample(ctx, units)
			if err != nil {
				return err
			}
			if len(tallies) != len(units) {
				return &PluginError{fmt.Errorf("%d tallies came for %d units", len(tallies), len(units))}
			}
			for i, tally := range tallies {
				deliver(first+i, tally)
			}
			return nil
		})
	}
	return group.Wait()
}

// mostInCall is less near a deadline, as a call that is cut short loses all its
// units. How units are grouped does not touch the digits.
func mostInCall(ctx context.Context) float64 {
	const most = 10 * mostUnit
	if deadline, ok := ctx.Deadline(); ok {
		return min(most, max(mostUnit/2, float64(time.Until(deadline))/8))
	}
	return most
}
