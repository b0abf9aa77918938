package linear

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/lossim/lossim/plugins/analyses/tcpred/internal/bottleneck"
	"github.com/lossim/lossim/plugins/analyses/tcpred/internal/fluid"
	"github.com/lossim/lossim/plugins/analyses/tcpred/internal/queue"
)

func logUniform(rng *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, rng.Float64())
}

func randomLink(rng *rand.Rand) *bottleneck.Link {
	low, sources := logUniform(rng, 0.1, 1000), logUniform(rng, 1, 1e4)
	return &bottleneck.Link{
		Classes: []bottleneck.Class{{Sources: sources, RTT: sources * logUniform(rng, 1, 1e4)}},
		RED:     bottleneck.Profile{Min: low, Max: low * logUniform(rng, 1.1, 10), MaxP: logUniform(rng, 1e-3, 1), Gentle: true},
		Weight:  logUniform(rng, 1e-10, 1),
	}
}

// The two searches share nothing: one follows a branch, the other counts roots.
func TestBothSearchesFindTheSameRoot(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		r, _ := Reduce(randomLink(rng))
		loop := Loop{polynomial{r.slow, 1}.times(polynomial{r.fast, 1}), polynomial{r.gain}, r.delay}
		root, other := r.Rightmost(), loop.Rightmost()
		if size := cmplx.Abs(root); !(loop.distance(root) < 1e-9*size && cmplx.Abs(root-other) < 1e-6*size) {
			t.Errorf("%+v: %g and %g", r, root, other)
		}
		if r.Stable() != (real(root) < 0) || r.Stable() != loop.Stable() {
			t.Errorf("%+v: the verdicts differ", r)
		}
	}
}

func TestFullLoopHasItsRootWhereFound(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 500 {
		s := &fluid.System{Link: randomLink(rng), Model: fluid.Delayed, Queue: queue.Infinite{SCV: 2 * rng.Float64()}}
		e, _ := s.Equilibrium()
		loop := Full(s, e)
		if root := loop.Rightmost(); !(loop.distance(root) < 1e-6*cmplx.Abs(root)) {
			t.Errorf("%+v: %g is %g from a root", loop, root, loop.distance(root))
		}
	}
}

func TestRootsOfVeryDifferentSizes(t *testing.T) {
	for _, want := range [][]complex128{
		{-1e-14, -1e-7, -1},
		{-1e-12, -1 + 2i, -1 - 2i},
		{1e-12 + 1e-9i, 1e-12 - 1e-9i, -1},
		{0, -1, -2},
	} {
		a, b, c := want[0], want[1], want[2]
		for i, got := range (polynomial{real(-a * b * c), real(a*b + a*c + b*c), real(-a - b - c), 1}).roots() {
			if cmplx.Abs(got-want[i]) > 1e-12*cmplx.Abs(want[i]) {
				t.Errorf("got %g, want %g", got, want[i])
			}
		}
	}
}
