package queue

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

func sameState(a, b state, tolerance float64) bool {
	return scalar.EqualWithinRel(a.mean, b.mean, tolerance) && scalar.EqualWithinRel(a.busy, b.busy, tolerance) &&
		scalar.EqualWithinAbsOrRel(a.full, b.full, 1e-20, tolerance)
}

func TestExponentialServiceGivesPowersOfTheLoad(t *testing.T) {
	for _, buffer := range []int{1, 2, 3, 30, 150} {
		for _, load := range []float64{0.01, 0.5, 0.99, 1, 1.01, 3, 100} {
			total, moment := 0.0, 0.0
			for n := range buffer + 1 {
				total += math.Pow(load, float64(n))
				moment += float64(n) * math.Pow(load, float64(n))
			}
			want := state{moment / total, 1 - 1/total, math.Pow(load, float64(buffer)) / total}
			if got := (finite{buffer, 1}).at(load); !sameState(got, want, 1e-11) {
				t.Errorf("K = %d, load %g: got %v, want %v", buffer, load, got, want)
			}
		}
	}
}

// plainState solves the departure chain as a linear system.
func plainState(t *testing.T, buffer int, load float64, arrivals func(k float64) float64) state {
	balance := mat.NewDense(buffer, buffer, nil)
	for from := range buffer {
		for to := max(from-1, 0); to < buffer-1; to++ {
			balance.Set(to, from, arrivals(float64(to-max(from-1, 0))))
		}
		balance.Set(from, from, balance.At(from, from)-1)
		balance.Set(buffer-1, from, 1)
	}
	left := mat.NewVecDense(buffer, nil)
	left.SetVec(buffer-1, 1)
	if err := left.SolveVec(balance, left); err != nil {
		t.Fatal(err)
	}
	admitted := 1 / (left.AtVec(0) + load)
	s := state{mean: float64(buffer) * (1 - admitted), busy: load * admitted, full: 1 - admitted}
	for j := range buffer {
		s.mean += float64(j) * left.AtVec(j) * admitted
	}
	return s
}

func TestGeneralServiceAgainstTheDepartureChain(t *testing.T) {
	for _, scv := range []float64{0, 0.25, 4, 25} {
		for _, load := range []float64{0.95, 1, 1.3, 8} {
			arrivals := distuv.Poisson{Lambda: load}.Prob
			if scv > 0 {
				arrivals = func(k float64) float64 {
					n, p := 1/scv, 1/(1+load*scv)
					return math.Gamma(k+n) / math.Gamma(n) / math.Gamma(k+1) * math.Pow(p, n) * math.Pow(1-p, k)
				}
			}
			for _, buffer := range []int{2, 7, 80} {
				got, want := finite{buffer, scv}.at(load), plainState(t, buffer, load, arrivals)
				if !sameState(got, want, 1e-8) {
					t.Errorf("K = %d, scv %g, load %g: got %v, want %v", buffer, scv, load, got, want)
				}
			}
		}
	}
}

func TestTableMatchesTheQueue(t *testing.T) {
	for _, q := range []finite{{1, 0}, {2, 1}, {30, 0}, {30, 1}, {30, 25}, {1000, 2}, {1_000_000, 0}, {1_000_000, 1}} {
		table, err := tabulate(t.Context(), q)
		if err != nil {
			t.Fatal(err)
		}
		for _, load := range []float64{1e-7, 0.013, 0.4, 0.83, 0.997, 0.999999, 1.00001, 1.2, 7, 45} {
			want := q.at(load)
			if busy, full := table.At(want.mean); math.Abs(busy-want.busy) > 1e-9 || math.Abs(full-want.full) > 1e-9+1e-13*want.mean {
				t.Errorf("%v at load %g: got %g and %g, want %v", q, load, busy, full, want)
			}
		}
	}
}

func TestLargeBufferActsAsAnInfiniteOne(t *testing.T) {
	for _, scv := range []float64{0, 1, 3} {
		large, err := New(t.Context(), 5000, scv)
		if err != nil {
			t.Fatal(err)
		}
		infinite := Infinite{scv}
		for _, load := range []float64{0.1, 0.5, 0.95} {
			mean := infinite.Mean(load)
			busy, _ := large.At(mean)
			slope, _ := large.Slopes(mean)
			wantSlope, _ := infinite.Slopes(mean)
			if math.Abs(busy-load) > 1e-9 || math.Abs(infinite.Load(mean)-load) > 1e-14 || math.Abs(slope/wantSlope-1) > 1e-5 {
				t.Errorf("scv %g, load %g: busy %g, inverse %g, slope %g for %g", scv, load, busy, infinite.Load(mean), slope, wantSlope)
			}
		}
	}
}

func BenchmarkHardestTable(b *testing.B) {
	for b.Loop() {
		if _, err := New(b.Context(), 1_000_000, 25); err != nil {
			b.Fatal(err)
		}
	}
}
