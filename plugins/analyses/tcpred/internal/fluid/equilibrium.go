package fluid

import (
	"github.com/lossim/lossim/plugins/analyses/tcpred/internal/bisect"
	"github.com/lossim/lossim/plugins/analyses/tcpred/internal/bottleneck"
)

// Equilibrium is a state that lasts. The average queue equals the queue there.
type Equilibrium struct {
	Queue, Rate, Loss float64
}

// Equilibrium returns the one equilibrium of a system without RIO. There is none
// if even the top of RED's slope drops too little to hold the traffic back.
func (s *System) Equilibrium() (Equilibrium, bool) {
	top := s.RED.Top()
	if s.Buffer > 0 && s.Model != Reduced {
		top = min(top, float64(s.Buffer))
	}
	if !s.drains(top) {
		return Equilibrium{}, false
	}
	q := bisect.First(0, top, s.drains)
	busy, loss := s.balance(q)
	if s.Model == Open {
		return Equilibrium{q, s.Arrivals.Rate, loss}, true
	}
	// A small loss is better found from the rate than from the queue's excess over Min.
	rate := busy / (1 - loss)
	return Equilibrium{q, rate, bottleneck.SteadyLoss(rate / s.RatePerWindow(q))}, true
}

// drains reports whether a steady queue serves at least what its losses let in.
func (s *System) drains(queue float64) bool {
	busy, loss := s.balance(queue)
	if s.Model == Open {
		return s.Arrivals.Rate*(1-loss) <= busy
	}
	return s.RatePerWindow(queue)*bottleneck.SteadyWindow(loss)*(1-loss) <= busy
}

// balance returns the throughput and the loss at a steady queue.
func (s *System) balance(queue float64) (busy, loss float64) {
	drop := s.drop(&s.RED, queue)
	if s.Model == Reduced {
		return md1.Load(queue), drop
	}
	busy, full := s.Queue.At(queue)
	return busy, min(bottleneck.Either(drop, full), 1)
}
