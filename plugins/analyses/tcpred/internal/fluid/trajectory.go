package fluid

import (
	"context"
	"math"
	"slices"

	"github.com/lossim/lossim/plugins/analyses/tcpred/internal/bottleneck"
	"github.com/lossim/lossim/plugins/analyses/tcpred/internal/dde"
)

// Point is a link at one time.
type Point struct {
	Time, Queue, Average float64
	// Rate is what all sources send, and Offered what reaches the queue.
	Rate, Offered float64
	// Loss is the share of Offered that is dropped or overflows.
	Loss float64
	// InQueue and InAverage count RIO's in-profile packets alone.
	InQueue, InAverage float64
	ClassRates         []float64
}

// Span says what part of a solution is wanted, and how closely.
type Span struct {
	Start    bottleneck.State
	Duration float64
	// Intervals is the number of equal gaps between the points returned.
	Intervals int
	Tolerance float64
}

// mostWork bounds steps × (classes + 2), to some seconds.
const mostWork = 30_000_000

// Trajectory solves the system, and also returns the number of steps that took.
// It fails with dde.ErrTooLong rather than run on.
func (s *System) Trajectory(ctx context.Context, span Span) ([]Point, int, error) {
	problem := s.problem(span)
	settings := dde.Settings{Tolerance: span.Tolerance, Floor: 0.01, MaxSteps: mostWork / (len(s.Classes) + 2)}
	if span.Duration/problem.MaxStep > float64(settings.MaxSteps) {
		return nil, 0, dde.ErrTooLong
	}
	solver := dde.New(problem, settings)
	points := make([]Point, span.Intervals+1)
	for i := range points {
		t := span.Duration * float64(i) / float64(span.Intervals)
		if err := solver.Advance(ctx, t); err != nil {
			return nil, 0, err
		}
		points[i] = s.point(t, &solver.History)
	}
	return points, solver.Steps, nil
}

func (s *System) problem(span Span) dde.Problem {
	from, in := span.Start, s.InProfile(span.Start.Queue)
	p := dde.Problem{
		Slope:   s.slope,
		Start:   []float64{average: from.Average, length: from.Queue, inAverage: in * from.Average, inLength: in * from.Queue},
		MaxStep: span.Duration / 16,
	}
	for range s.Classes {
		p.Start = append(p.Start, from.Window*from.Window)
	}
	switch {
	case s.Model == Open && s.Arrivals.Amplitude > 0:
		p.MaxStep = min(p.MaxStep, s.Arrivals.Period/8)
	case s.Model == Delayed || s.Model == Reduced:
		shortest, longest := s.RTTs()
		p.MaxStep, p.Memory = min(p.MaxStep, shortest/2), longest
	}
	if s.Model == Open {
		p.Kinks = []float64{s.Arrivals.Start, s.Arrivals.Start + s.Arrivals.Rise}
	}
	for _, c := range s.Classes { // the end of the constant past echoes, ever smoother
		for halves := range 6 {
			p.Kinks = append(p.Kinks, float64(halves+1)*c.RTT/2)
		}
	}
	slices.Sort(p.Kinks)
	if s.Model == Delayed && s.QueueingDelay {
		p.Memory += float64(s.Buffer)
		if s.Buffer == 0 {
			p.Memory = math.Inf(1)
		}
	}
	return p
}

func (s *System) point(t float64, past *dde.History) Point {
	now := past.At(t)
	all, in := s.offered(t, now, past)
	p := Point{
		Time: t, Queue: max(now.Value(length), 0), Average: max(now.Value(average), 0), Offered: all,
		InQueue: max(now.Value(inLength), 0), InAverage: max(now.Value(inAverage), 0),
	}
	if all > 0 {
		in /= all
	}
	p.Loss = s.loss(t, now, past, in)
	switch s.Model {
	case Open:
		p.Rate = all
	case Reduced:
		p.Queue, _ = s.settled(p.Average, all)
	}
	for i := range s.Classes {
		p.ClassRates = append(p.ClassRates, s.rate(i, now))
		p.Rate += p.ClassRates[i]
	}
	return p
}
