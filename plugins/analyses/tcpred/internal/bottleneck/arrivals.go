package bottleneck

import "math"

// Arrivals is a Poisson stream that ignores losses. Its rate is From until Start,
// moves evenly to Rate within Rise, and from Start on carries a sine wave.
type Arrivals struct {
	From, Rate        float64
	Start, Rise       float64
	Amplitude, Period float64
	// InProfile is the share of its packets that RIO protects.
	InProfile float64
}

// At returns the rate at time t.
func (a *Arrivals) At(t float64) float64 {
	t -= a.Start
	switch {
	case t < 0:
		return a.From
	case t < a.Rise:
		return a.From + (a.Rate-a.From)*t/a.Rise
	case a.Amplitude > 0:
		return a.Rate + a.Amplitude*math.Sin(2*math.Pi*t/a.Period)
	}
	return a.Rate
}

// Peak returns a bound on the rate.
func (a *Arrivals) Peak() float64 { return max(a.From, a.Rate+a.Amplitude) }
