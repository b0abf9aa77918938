package linear

import (
	"math"
	"math/cmplx"

	"github.com/lossim/lossim/plugins/analyses/tcpred/internal/bisect"
	"github.com/lossim/lossim/plugins/analyses/tcpred/internal/bottleneck"
	"github.com/lossim/lossim/plugins/analyses/tcpred/internal/fluid"
	"github.com/lossim/lossim/plugins/analyses/tcpred/internal/queue"
)

// Reduced is eq. 3.13 at its equilibrium, with the characteristic equation 3.15:
//
//	(z + slow)(z + fast)·exp(z·delay) = -gain,
//
// where slow and fast are -a11 and -a22 in order of size, and gain is -b12·b21.
type Reduced struct {
	fluid.Equilibrium
	slow, fast, gain, delay float64
}

// Reduce linearises eq. 3.13, if it has an equilibrium.
func Reduce(link *bottleneck.Link) (Reduced, bool) {
	s := &fluid.System{Link: link, Model: fluid.Reduced}
	e, ok := s.Equilibrium()
	if !ok {
		return Reduced{}, false
	}
	loadSlope, _ := queue.Infinite{SCV: 0}.Slopes(e.Queue) // 1/q'
	dropSlope := link.RED.Slope(e.Queue)
	recovery, backoff := sources(s, e)
	averaging := e.Rate * link.Weight * (1 + e.Rate*dropSlope/loadSlope)
	gain := e.Rate * link.Weight * (1 - e.Loss) / loadSlope * dropSlope * backoff
	return Reduced{e, min(averaging, recovery), max(averaging, recovery), gain, link.Classes[0].RTT}, true
}

// GainMargin returns the factor on the loop's gain that puts a root on the
// imaginary axis. Phase and modulus both rise with the frequency, so the first
// frequency with the right phase is the one that needs the least gain.
func (r Reduced) GainMargin() float64 {
	y := bisect.First(0, math.Pi/r.delay, func(y float64) bool {
		return y*r.delay >= math.Atan(r.slow/y)+math.Atan(r.fast/y)
	})
	return math.Hypot(y, r.slow) * math.Hypot(y, r.fast) / r.gain
}

// Stable reports whether every root has a negative real part.
func (r Reduced) Stable() bool { return r.GainMargin() > 1 }

// Rightmost returns the root with the greatest real part, and no negative
// imaginary part. As the gain grows from 0, that root leaves -slow leftwards,
// meets the one from -fast, and then rises on a curve towards y = π/delay.
func (r Reduced) Rightmost() complex128 {
	gap := r.fast - r.slow
	needsMore := func(v complex128) bool { // v is z + slow
		return cmplx.Abs(v)*cmplx.Abs(v+complex(gap, 0))*math.Exp((real(v)-r.slow)*r.delay) >= r.gain
	}
	// The meeting point is where -v(v + gap)·exp(v·delay) peaks.
	spread := gap * r.delay
	meeting := gap / (1 + spread/2 + math.Hypot(1, spread/2))
	if needsMore(complex(-meeting, 0)) {
		return complex(-r.slow-bisect.First(0, meeting, func(x float64) bool { return needsMore(complex(-x, 0)) }), 0)
	}
	y := bisect.First(0, math.Pi/r.delay, func(y float64) bool { return needsMore(r.curve(y)) })
	return r.curve(y) - complex(r.slow, 0)
}

// curve returns the v = z + slow of imaginary part y at which the left side of
// eq. 3.15 is negative: the greater root of x² + (gap + 2c)x + gap·c - y², with
// c = y·cot(y·delay).
func (r Reduced) curve(y float64) complex128 {
	gap, c := r.fast-r.slow, y/math.Tan(y*r.delay)
	half, radical := gap/2+c, math.Hypot(math.Hypot(c, y), gap/2)
	if half < 0 {
		return complex(radical-half, y)
	}
	return complex((y*y-gap*c)/(radical+half), y)
}
