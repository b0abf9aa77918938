package dde

import (
	"context"
	"errors"
	"math"
	"testing"
)

// lagged is y' = -y(t-1) from y = 1, whose solution is a polynomial in each unit of time.
var lagged = Problem{
	Slope: func(t float64, _ Moment, past *History, dy []float64) { dy[0] = -past.At(t - 1).Value(0) },
	Start: []float64{1}, MaxStep: 1, Memory: 1, Kinks: []float64{1, 2, 3, 4},
}

func laggedSolution(t float64) float64 {
	y := 0.0
	for k := 0.0; k < t+1; k++ {
		y += math.Pow(k-1-t, k) / math.Gamma(k+1)
	}
	return y
}

func TestErrorFollowsTheTolerance(t *testing.T) {
	oscillator := Problem{
		Slope: func(_ float64, now Moment, _ *History, dy []float64) { dy[0], dy[1] = now.Value(1), -now.Value(0) },
		Start: []float64{0, 1}, MaxStep: 10,
	}
	jump := Problem{
		Slope: func(t float64, _ Moment, _ *History, dy []float64) { dy[0] = math.Copysign(1, t-math.E) },
		Start: []float64{math.E}, MaxStep: 10,
	}
	for name, c := range map[string]struct {
		Problem
		exact func(float64) float64
		slack float64
	}{
		"delay":      {lagged, laggedSolution, 50},
		"oscillator": {oscillator, math.Sin, 10},
		"jump":       {jump, func(t float64) float64 { return math.Abs(t - math.E) }, 200},
	} {
		for _, tolerance := range []float64{1e-5, 1e-8, 1e-11} {
			s, worst := New(c.Problem, Settings{Tolerance: tolerance, Floor: 1, MaxSteps: 2000}), 0.0
			for at := 0.0; at < 10; at += 0.037 {
				if err := s.Advance(t.Context(), at); err != nil {
					t.Fatal(name, err)
				}
				worst = max(worst, math.Abs(s.At(at).Value(0)-c.exact(at)))
			}
			if !(worst <= c.slack*tolerance) {
				t.Errorf("%s: an error of %g at a tolerance of %g", name, worst, tolerance)
			}
		}
	}
}

func TestSolverGivesUp(t *testing.T) {
	settings := Settings{Tolerance: 1e-8, Floor: 1, MaxSteps: 5000}
	undefined := lagged
	undefined.Slope = func(t float64, _ Moment, _ *History, dy []float64) { dy[0] = math.Sqrt(1 - t) }
	for _, p := range []Problem{lagged, undefined} {
		if err := New(p, settings).Advance(t.Context(), 1e9); !errors.Is(err, ErrTooLong) {
			t.Errorf("got %v, want %v", err, ErrTooLong)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := New(lagged, settings).Advance(ctx, 1); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancelling", err)
	}
}
