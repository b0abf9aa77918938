// Package linear decides the local stability of the fluid models (thesis 3.5),
// for one class of sources and no RIO. Time is counted in service times.
package linear

import (
	"math"
	"math/cmplx"

	"github.com/lossim/lossim/plugins/analyses/tcpred/internal/bisect"
	"github.com/lossim/lossim/plugins/analyses/tcpred/internal/fluid"
)

// Loop is the characteristic equation plant(z) + feedback(z)·exp(-z·delay) = 0,
// with feedback of the lower degree.
type Loop struct {
	plant, feedback polynomial
	delay           float64
}

// OpenEigenvalues returns those of eq. 3.9 at an equilibrium, the rightmost first.
func OpenEigenvalues(s *fluid.System, e fluid.Equilibrium) []complex128 {
	queue, _ := response(s, e)
	return queue.roots()
}

// response linearises the queue: its characteristic polynomial (eq. 3.11), and
// the numerator over that of the loss's response to the arrival rate.
func response(s *fluid.System, e fluid.Equilibrium) (queue, loss polynomial) {
	_, full := s.Queue.At(e.Queue)
	busySlope, fullSlope := s.Queue.Slopes(e.Queue)
	lossByAverage := s.RED.Slope(e.Queue) * (1 - full)
	lossByQueue := fullSlope * (1 - s.RED.Drop(e.Queue))
	averaging := e.Rate * s.Weight             // a2 and -a1
	draining := e.Rate*lossByQueue + busySlope // -a4
	queue = polynomial{averaging * (draining + e.Rate*lossByAverage), averaging + draining, 1}
	return queue, polynomial{averaging * (lossByAverage + lossByQueue), lossByQueue}.times(polynomial{1 - e.Loss})
}

// sources linearises TCP: how fast its rate recovers (-a22), and how fast it falls with the loss.
func sources(s *fluid.System, e fluid.Equilibrium) (recovery, backoff float64) {
	c := s.Classes[0]
	return e.Rate * e.Loss / c.Sources, e.Rate*e.Rate/(2*c.Sources) + c.Sources/(c.RTT*c.RTT)
}

// Full linearises eq. 3.7 at its equilibrium, as the thesis does eq. 3.13.
func Full(s *fluid.System, e fluid.Equilibrium) Loop {
	queue, loss := response(s, e)
	recovery, backoff := sources(s, e)
	return Loop{queue.times(polynomial{recovery, 1}), loss.times(polynomial{backoff}), s.Classes[0].RTT}
}

// Eigenvalues returns the roots without the delay, the rightmost first. For Full
// they are those of eq. 3.6.
func (l Loop) Eigenvalues() []complex128 { return l.plant.plus(1, l.feedback).roots() }

// Stable reports whether no root has a positive real part.
func (l Loop) Stable() bool { return l.unstableRoots() <= 0 }

// Rightmost returns the root with the greatest real part, and no negative
// imaginary part. It moves a vertical line until no root is right of it, so it
// cannot miss one as a search from starting points could.
func (l Loop) Rightmost() complex128 {
	const farthest = 200 // in units of 1/delay; exp of twice this must be finite
	hasRoots := func(x float64) bool { return l.shifted(x).unstableRoots() > 0 }
	var x float64
	if !l.Stable() {
		x = bisect.First(0, farthest/l.delay, func(x float64) bool { return !hasRoots(x) })
	} else {
		reach := 1 / l.delay
		for reach*l.delay < farthest && !hasRoots(-reach) {
			reach *= 2
		}
		x = -bisect.First(0, reach, func(x float64) bool { return hasRoots(-x) })
	}
	root := complex(x, 0)
	frequencies, _ := l.shifted(x).crossings()
	for _, pole := range l.plant.roots() { // where the roots are if the feedback is lost in rounding
		frequencies = append(frequencies, math.Abs(imag(pole)))
	}
	for _, y := range frequencies {
		if z := complex(x, y); l.distance(z) < l.distance(root) {
			root = z
		}
	}
	return root
}

// distance estimates how far z is from a root, by Newton's step.
func (l Loop) distance(z complex128) float64 {
	lag := cmplx.Exp(-z * complex(l.delay, 0))
	slope := l.plant.derivative().at(z) + l.feedback.derivative().plus(-l.delay, l.feedback).at(z)*lag
	return cmplx.Abs((l.plant.at(z) + l.feedback.at(z)*lag) / slope)
}

// shifted returns the loop whose roots are x to the left of l's.
func (l Loop) shifted(x float64) Loop {
	return Loop{l.plant.shifted(x), l.feedback.shifted(x).times(polynomial{math.Exp(-x * l.delay)}), l.delay}
}

// unstableRoots counts the roots in the right half-plane: those without the
// delay, and the pairs that cross the imaginary axis as it grows to its value.
func (l Loop) unstableRoots() (count float64) {
	for _, z := range l.Eigenvalues() {
		if real(z) > 0 {
			count++
		}
	}
	frequencies, directions := l.crossings()
	for i, y := range frequencies {
		z := complex(0, y)
		first := cmplx.Phase(-l.feedback.at(z) / l.plant.at(z))
		if first < 0 {
			first += 2 * math.Pi
		}
		count += 2 * directions[i] * math.Ceil((y*l.delay-first)/(2*math.Pi))
	}
	return count
}

// crossings returns the frequencies at which a root can be on the imaginary axis,
// and whether a longer delay takes it to the right (1) or the left (-1).
func (l Loop) crossings() (frequencies, directions []float64) {
	gap := l.plant.power().plus(-1, l.feedback.power())
	for _, square := range gap.roots() {
		if imag(square) == 0 && real(square) > 0 {
			frequencies = append(frequencies, math.Sqrt(real(square)))
			directions = append(directions, math.Copysign(1, real(gap.derivative().at(square))))
		}
	}
	return frequencies, directions
}
