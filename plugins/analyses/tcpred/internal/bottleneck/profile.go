package bottleneck

// Profile is RED's drop probability p as a function of the average queue (thesis 3.3).
type Profile struct {
	Min, Max, MaxP float64
	// Gentle raises p from MaxP to 1 between Max and twice Max, in place of a jump.
	Gentle bool
}

// Drop returns p.
func (r *Profile) Drop(average float64) float64 {
	switch {
	case average <= r.Min:
		return 0
	case average <= r.Max:
		return r.MaxP * (average - r.Min) / (r.Max - r.Min)
	case average < r.Top():
		return r.MaxP + (1-r.MaxP)*(average-r.Max)/r.Max
	}
	return 1
}

// Slope returns the derivative of Drop from the left.
func (r *Profile) Slope(average float64) float64 {
	switch {
	case average <= r.Min || average > r.Top():
		return 0
	case average <= r.Max:
		return r.MaxP / (r.Max - r.Min)
	}
	return (1 - r.MaxP) / r.Max
}

// Top returns the average above which every packet is dropped.
func (r *Profile) Top() float64 {
	if r.Gentle {
		return 2 * r.Max
	}
	return r.Max
}
