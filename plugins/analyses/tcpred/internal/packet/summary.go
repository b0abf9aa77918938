package packet

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

// Estimate is a mean over replications.
type Estimate struct{ Mean, StdError float64 }

// Tally gathers one quantity over replications, by Welford's method.
type Tally struct{ count, mean, squares float64 }

func (t *Tally) add(x float64) {
	t.count++
	before := x - t.mean
	t.mean += before / t.count
	t.squares += before * (x - t.mean)
}

// Estimate has a StdError of NaN if all replications agree, as when none loses a
// packet: they then show nothing of the spread.
func (t *Tally) Estimate() Estimate {
	if t.squares == 0 {
		return Estimate{t.mean, math.NaN()}
	}
	return Estimate{t.mean, math.Sqrt(t.squares / (t.count - 1) / t.count)}
}

// Summary gathers the records of an experiment.
type Summary struct {
	// Queue, Average and Rate have a tally for each point in time.
	Queue, Average, Rate []Tally

	half                float64
	lateQueue, lateRate Tally
	arrived, lost       []float64
}

// NewSummary returns a summary of no replications.
func NewSummary(e *Experiment) *Summary {
	n := e.Intervals + 1
	return &Summary{Queue: make([]Tally, n), Average: make([]Tally, n), Rate: make([]Tally, n), half: e.Duration / 2}
}

// Add takes in one replication.
func (s *Summary) Add(r *Record) {
	for i := range s.Queue {
		s.Queue[i].add(r.Queue[i])
		s.Average[i].add(r.Average[i])
		s.Rate[i].add(r.Rate[i])
	}
	s.lateQueue.add(r.Waited / s.half)
	s.lateRate.add(r.Arrived / s.half)
	s.arrived, s.lost = append(s.arrived, r.Arrived), append(s.lost, r.Lost)
}

// LateQueue returns the mean queue over the second half of the time.
func (s *Summary) LateQueue() Estimate { return s.lateQueue.Estimate() }

// LateRate returns the arrival rate over the second half of the time.
func (s *Summary) LateRate() Estimate { return s.lateRate.Estimate() }

// LateLoss returns the share of those arrivals that were lost, NaN if there were none.
func (s *Summary) LateLoss() Estimate {
	arrived := stat.Mean(s.arrived, nil)
	loss := stat.Mean(s.lost, nil) / arrived
	var residual Tally
	for i, lost := range s.lost {
		residual.add(lost - loss*s.arrived[i])
	}
	return Estimate{loss, residual.Estimate().StdError / arrived}
}
