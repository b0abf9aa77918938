// Package bisect finds where a condition starts to hold.
package bisect

import "math"

// First returns the least x in (low, high] at which holds is true, given that it
// is false up to some point and true from there on; high if it never holds. The
// bounds must not be negative. Halving their bit patterns gives every digit of
// x, whatever its magnitude, in at most 63 calls, none of them at a bound.
func First(low, high float64, holds func(x float64) bool) float64 {
	a, b := math.Float64bits(math.Abs(low)), math.Float64bits(high)
	for a+1 < b {
		middle := a + (b-a)/2
		if holds(math.Float64frombits(middle)) {
			b = middle
		} else {
			a = middle
		}
	}
	return math.Float64frombits(b)
}
