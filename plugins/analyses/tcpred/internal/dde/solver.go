// Package dde integrates ordinary and delay differential equations with the
// Dormand-Prince 5(4) pair and its continuous extension (Hairer, Nørsett and
// Wanner, Solving Ordinary Differential Equations I, sections II.5 and II.6).
package dde

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Problem is an initial value problem that starts at time 0.
type Problem struct {
	// Slope fills dy with the derivative at time t. It may ask past for times
	// from t - Memory to t - MaxStep.
	Slope func(t float64, now Moment, past *History, dy []float64)
	// Start is the state at time 0 and at all times before.
	Start           []float64
	MaxStep, Memory float64
	// Kinks are times, in order, at which the slope is known not to be smooth.
	// Steps end there, since the error estimate is too kind to one that spans a kink.
	Kinks []float64
}

// Settings say how closely and for how long a Solver works.
type Settings struct {
	// A step's error in y is kept below Tolerance × (Floor + |y|).
	Tolerance, Floor float64
	// MaxSteps counts rejected steps too.
	MaxSteps int
}

// ErrTooLong reports that a solution needs more steps or more memory than allowed.
var ErrTooLong = errors.New("too many steps")

// Solver advances a Problem.
type Solver struct {
	History
	// Steps is the number tried so far.
	Steps int

	problem  Problem
	settings Settings
	t, h     float64
	y, next  []float64
	slopes   [stages][]float64
	scratch  []float64
}

const stages = 7

var (
	nodes   = [stages]float64{0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1}
	weights = [stages][]float64{
		{},
		{1. / 5},
		{3. / 40, 9. / 40},
		{44. / 45, -56. / 15, 32. / 9},
		{19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
		{9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
		{35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
	}
	errorWeights = []float64{71. / 57600, 0, -71. / 16695, 71. / 1920, -17253. / 339200, 22. / 525, -1. / 40}
	denseWeights = []float64{
		-12715105075. / 11282082432, 0, 87487479700. / 32700410799, -10690763975. / 1880347072,
		701980252875. / 199316789632, -1453857185. / 822651844, 69997945. / 29380423,
	}
)

// New returns a solver at time 0.
func New(p Problem, settings Settings) *Solver {
	n := len(p.Start)
	s := &Solver{
		History: History{start: p.Start}, problem: p, settings: settings, h: p.MaxStep / 1000,
		y: slices.Clone(p.Start), next: make([]float64, n), scratch: make([]float64, n),
	}
	for i := range s.slopes {
		s.slopes[i] = make([]float64, n)
	}
	p.Slope(0, Moment{terms: s.y}, &s.History, s.slopes[0])
	return s
}

// Advance steps until the History covers time t, and the Memory before it.
// Times must not decrease from call to call.
func (s *Solver) Advance(ctx context.Context, t float64) error {
	for s.t < t {
		if s.Steps%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if s.Steps++; s.Steps > s.settings.MaxSteps || len(s.terms) > mostTerms {
			return ErrTooLong
		}
		// No step can resolve a jump in the slope more finely than time is rounded.
		shortest := 1e-15 * s.t
		h := max(min(s.h, s.problem.MaxStep, s.untilKink()), shortest)
		excess := s.try(h)
		if math.IsNaN(excess) {
			excess = math.Inf(1)
		}
		if excess <= 1 || h == shortest && !math.IsInf(excess, 1) {
			s.accept(h)
		}
		s.h = h * min(max(0.85*math.Exp(-0.2*math.Log(excess)), 0.1), 4)
	}
	return nil
}

func (s *Solver) untilKink() float64 {
	for ; len(s.problem.Kinks) > 0; s.problem.Kinks = s.problem.Kinks[1:] {
		if gap := s.problem.Kinks[0] - s.t; gap > 1e-12*s.t {
			return gap
		}
	}
	return math.Inf(1)
}

// try takes a step into s.next, and returns its error over the error allowed.
func (s *Solver) try(h float64) (excess float64) {
	for stage := 1; stage < stages; stage++ {
		s.combine(s.next, h, weights[stage])
		floats.Add(s.next, s.y)
		s.problem.Slope(s.t+nodes[stage]*h, Moment{terms: s.next}, &s.History, s.slopes[stage])
	}
	s.combine(s.scratch, h, errorWeights)
	for i, e := range s.scratch {
		excess = max(excess, math.Abs(e)/(s.settings.Floor+math.Abs(s.y[i])))
	}
	return excess / s.settings.Tolerance
}

// combine fills dst with h times a weighted sum of the stages' slopes.
func (s *Solver) combine(dst []float64, h float64, weights []float64) {
	for i := range dst {
		sum := 0.0
		for stage, w := range weights {
			sum += w * s.slopes[stage][i]
		}
		dst[i] = h * sum
	}
}

func (s *Solver) accept(h float64) {
	s.forget(s.t - s.problem.Memory)
	s.combine(s.scratch, h, denseWeights)
	first, last := s.slopes[0], s.slopes[stages-1]
	for i, y := range s.y {
		rise := s.next[i] - y
		bend := h*first[i] - rise
		s.terms = append(s.terms, y, rise, bend, rise-h*last[i]-bend, s.scratch[i])
	}
	s.t += h
	s.ends = append(s.ends, s.t)
	s.y, s.next = s.next, s.y
	s.slopes[0], s.slopes[stages-1] = last, first
}
