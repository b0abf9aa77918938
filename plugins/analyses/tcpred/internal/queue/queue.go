// Package queue gives the chances that a stationary M/G/1 queue is busy or full
// as functions of its mean length (thesis 3.4.3). A length counts the packet in
// service, and the mean service time is 1.
package queue

import (
	"context"
	"math"
)

// Queue is a family of stationary queues, indexed by their mean length.
type Queue interface {
	// At returns 1 - π0 and πK.
	At(mean float64) (busy, full float64)
	// Slopes returns the derivatives of At.
	Slopes(mean float64) (busy, full float64)
}

// New returns the queue that holds buffer packets, or any number if buffer is 0,
// and whose service times have the squared coefficient of variation scv.
func New(ctx context.Context, buffer int, scv float64) (Queue, error) {
	if buffer == 0 {
		return Infinite{scv}, nil
	}
	return tabulate(ctx, finite{buffer, scv})
}

// Infinite is the M/G/1 queue, by the Pollaczek-Khintchine formula
//
//	mean = ρ + ρ²(1 + SCV) / (2(1 - ρ)).
type Infinite struct{ SCV float64 }

// Mean returns the mean length at a load below 1.
func (q Infinite) Mean(load float64) float64 {
	return load + load*load*(1+q.SCV)/(2*(1-load))
}

// Load inverts Mean. Unlike the form in the thesis, it holds at an SCV of 1 too.
func (q Infinite) Load(mean float64) float64 {
	if mean < 0 { // an integrator's trial step
		return mean
	}
	return 2 * mean / (mean + 1 + math.Sqrt(mean*mean+2*q.SCV*mean+1))
}

// At returns the load, and no chance of being full.
func (q Infinite) At(mean float64) (busy, full float64) { return q.Load(mean), 0 }

// Slopes returns the derivatives of At.
func (q Infinite) Slopes(mean float64) (busy, full float64) {
	load := q.Load(mean)
	idle := 1 - load
	return 1 / (1 + (1+q.SCV)*load*(1+idle)/(2*idle*idle)), 0
}
