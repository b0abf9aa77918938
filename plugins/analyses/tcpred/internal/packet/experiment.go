// Package packet simulates a RED queue packet by packet (thesis 3.4.5).
package packet

import (
	"context"
	"encoding/binary"
	"errors"
	"math/rand/v2"

	"golang.org/x/sync/errgroup"

	"github.com/lossim/lossim/plugins/analyses/tcpred/internal/bottleneck"
)

// Experiment is what each replication repeats.
type Experiment struct {
	*bottleneck.Link
	// FullRED adds the counter and the correction for idle time.
	FullRED bool
	Start   bottleneck.State
	// StartLoss is the chance of loss before time 0.
	StartLoss float64
	Duration  float64
	// Intervals is the number of equal gaps between the points recorded.
	Intervals int
}

// Record is what one replication saw.
type Record struct {
	// Queue, Average and Rate have a value for each point in time.
	Queue, Average, Rate []float64
	// Arrived, Lost and Waited, the integral of the queue, cover the second half.
	Arrived, Lost, Waited float64
}

// MostHeld bounds the packets in the queue, and those in flight.
const MostHeld = 5_000_000

// ErrLongQueue reports that the queue outgrew MostHeld.
var ErrLongQueue = errors.New("the queue is too long")

// Load returns about how many packets arrive in a unit of time. Sources that
// react send about what the link serves, unless their least windows are more.
func (e *Experiment) Load() float64 {
	if e.Arrivals != nil {
		return e.Arrivals.Peak()
	}
	return max(1, e.RatePerWindow(0))
}

// InFlight returns about the most packets that await a reply.
func (e *Experiment) InFlight() (packets float64) {
	for _, c := range e.Classes {
		packets += c.Sources * max(e.Start.Window, 1/e.RatePerWindow(0), 1)
	}
	return packets
}

// Replicate runs the experiment and passes each record to collect, in an order
// and with random numbers that do not depend on the workers.
func (e *Experiment) Replicate(ctx context.Context, seed uint64, replications, workers int, collect func(*Record)) error {
	const mostWorkers = 64
	workers = max(min(workers, mostWorkers, int(4*MostHeld/(e.InFlight()+1))), 1)
	batch := make([]*Record, 4*workers)
	for done := 0; done < replications; done += len(batch) {
		batch = batch[:min(len(batch), replications-done)]
		group, ctx := errgroup.WithContext(ctx)
		group.SetLimit(workers)
		for i := range batch {
			group.Go(func() (err error) {
				batch[i], err = e.run(ctx, stream(seed, done+i))
				return err
			})
		}
		if err := group.Wait(); err != nil {
			return err
		}
		for _, record := range batch {
			collect(record)
		}
	}
	return nil
}

func stream(seed uint64, replication int) *rand.Rand {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], seed)
	binary.LittleEndian.PutUint64(key[8:], uint64(replication))
	return rand.New(rand.NewChaCha8(key))
}

func (e *Experiment) time(point int) float64 {
	return e.Duration * (float64(point) / float64(e.Intervals))
}

func (e *Experiment) run(ctx context.Context, rng *rand.Rand) (*Record, error) {
	r := newRouter(e, rng)
	r.record.Rate = make([]float64, e.Intervals+1)
	send := r.runSources
	if e.Arrivals != nil {
		send = r.runArrivals
	}
	if err := send(ctx); err != nil {
		return nil, err
	}
	r.sampleUntil(e.Duration)
	return r.record, ctx.Err()
}

// runArrivals sends a Poisson stream, by thinning one of its peak rate.
func (r *router) runArrivals(ctx context.Context) error {
	for i := range r.record.Rate {
		r.record.Rate[i] = r.Arrivals.At(r.time(i))
	}
	peak := r.Arrivals.Peak()
	for now, tried := r.rng.ExpFloat64()/peak, 0; now < r.Duration; tried++ {
		if err := r.check(ctx, tried); err != nil {
			return err
		}
		if r.rng.Float64()*peak < r.Arrivals.At(now) {
			r.arrive(now, r.marks(r.Arrivals.InProfile))
		}
		now += r.rng.ExpFloat64() / peak
	}
	return nil
}

// check says, every so many packets, whether to stop.
func (r *router) check(ctx context.Context, packets int) error {
	switch {
	case packets%4096 != 0:
		return nil
	case r.all.length > MostHeld:
		return ErrLongQueue
	}
	return ctx.Err()
}
