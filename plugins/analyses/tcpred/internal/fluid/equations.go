// Package fluid holds the differential equations of thesis sections 3.4 and 3.5,
// their solutions in time and their equilibria.
package fluid

import (
	"math"

	"github.com/lossim/lossim/plugins/analyses/tcpred/internal/bottleneck"
	"github.com/lossim/lossim/plugins/analyses/tcpred/internal/dde"
	"github.com/lossim/lossim/plugins/analyses/tcpred/internal/queue"
)

// Model is a choice of equations.
type Model string

// The models, with their equations in the thesis.
const (
	Open      Model = "open"      // 3.9
	Undelayed Model = "undelayed" // 3.6
	Delayed   Model = "delayed"   // 3.7
	Reduced   Model = "reduced"   // 3.13
)

// System is a link under a model. Reduced uses neither Queue nor the link's RIO
// and QueueingDelay.
type System struct {
	*bottleneck.Link
	Model Model
	Queue queue.Queue
	// Counter doubles the drop probability, as the counter of the full RED does.
	Counter bool
}

// The variables of the state. A class's variable is the square of its window,
// whose equation has no pole at a window of 0, as that of the rate has.
const (
	average = iota // s
	length         // q
	inAverage
	inLength
	firstWindow
)

const (
	// jumpWidth is the share of Max over which RED's jump to p = 1 is spread. In
	// overload the solution crosses a true jump ever faster, without end.
	jumpWidth = 1e-4
	// Saturation is the multiple of Max at which Reduced holds its queue, which
	// would be infinite from an accepted load of 1 on.
	Saturation = 100
)

var md1 = queue.Infinite{SCV: 0}

// slope is the right-hand side of every model.
func (s *System) slope(t float64, now dde.Moment, past *dde.History, dy []float64) {
	all, in := s.offered(t, now, past)
	if s.Model == Reduced {
		mean, _ := s.settled(now.Value(average), all)
		dy[average] = all * s.Weight * (mean - now.Value(average))
	} else {
		s.queueSlope(now, all, in, dy)
	}
	for i, c := range s.Classes {
		then, atQueue, atSource := t, now, now
		if s.Model != Undelayed {
			sent := t - s.RoundTrip(c, now.Value(length))
			then = sent + c.RTT/2
			atQueue, atSource = past.At(then), past.At(sent)
		}
		loss := s.loss(then, atQueue, past, c.InProfile)
		replies := s.rate(i, atSource) / c.Sources
		dy[firstWindow+i] = replies * (2*(1-loss) - loss*now.Value(firstWindow+i))
	}
}

// queueSlope is eq. 3.4 and 3.5, and the same again for RIO's in-profile packets,
// which leave in proportion to their share of the queue.
func (s *System) queueSlope(now dde.Moment, all, in float64, dy []float64) {
	q := now.Value(length)
	busy, full := s.Queue.At(q)
	dy[average] = all * s.Weight * (q - now.Value(average))
	dy[length] = (all-in)*(1-full)*(1-s.drop(&s.RED, now.Value(average))) - busy
	if s.RIO == nil {
		return
	}
	accepted, turnover := in*(1-full)*(1-s.drop(s.RIO, now.Value(inAverage))), 1.0
	if q > 0 {
		turnover = busy / q
	}
	dy[length] += accepted
	dy[inLength] = accepted - turnover*now.Value(inLength)
	dy[inAverage] = in * s.Weight * (now.Value(inLength) - now.Value(inAverage))
}

// rate returns the sending rate of class i.
func (s *System) rate(i int, m dde.Moment) float64 {
	c := s.Classes[i]
	return c.Sources * math.Sqrt(max(m.Value(firstWindow+i), 0)) / s.RoundTrip(c, m.Value(length))
}

// offered returns the rates of all packets and of in-profile ones at the queue.
func (s *System) offered(t float64, now dde.Moment, past *dde.History) (all, in float64) {
	if s.Model == Open {
		all = s.Arrivals.At(t)
		return all, all * s.Arrivals.InProfile
	}
	for i, c := range s.Classes {
		atSource := now
		if s.Model != Undelayed {
			atSource = past.At(t - c.RTT/2)
		}
		rate := s.rate(i, atSource)
		all, in = all+rate, in+rate*c.InProfile
	}
	return all, in
}

// loss returns P_L at time t, for packets of which a share are in profile.
func (s *System) loss(t float64, m dde.Moment, past *dde.History, inProfile float64) float64 {
	drop := s.drop(&s.RED, m.Value(average))
	if s.Model == Reduced {
		if s.sliding(m.Value(average)) {
			offered, _ := s.offered(t, m, past)
			_, drop = s.settled(m.Value(average), offered)
		}
		return drop
	}
	if s.RIO != nil {
		drop += inProfile * (s.drop(s.RIO, m.Value(inAverage)) - drop)
	}
	_, full := s.Queue.At(m.Value(length))
	return bottleneck.Either(drop, full)
}

// drop returns a profile's drop probability, made continuous.
func (s *System) drop(r *bottleneck.Profile, average float64) float64 {
	p := r.Drop(average)
	if over := average - r.Max; over > 0 && !r.Gentle {
		p = r.MaxP + (1-r.MaxP)*over/(jumpWidth*r.Max)
	}
	if s.Counter {
		p *= 2
	}
	return min(p, 1)
}

// sliding reports whether an average is on RED's jump.
func (s *System) sliding(average float64) bool {
	return !s.RED.Gentle && average > s.RED.Max && average < s.RED.Max*(1+jumpWidth)
}

// settled returns the quasi-stationary queue of Reduced and the drop probability.
// On RED's jump that is whatever holds the average there (Filippov's solution):
// a steep slope in its place would make the equation very stiff.
func (s *System) settled(average, offered float64) (mean, drop float64) {
	drop = s.drop(&s.RED, average)
	if s.sliding(average) {
		drop = max(s.drop(&s.RED, s.RED.Max), 1-md1.Load(s.RED.Max*(1+jumpWidth/2))/offered)
	}
	mean = Saturation * s.RED.Max
	if load := (1 - drop) * offered; load < 1 {
		mean = min(mean, md1.Mean(load))
	}
	return mean, drop
}
