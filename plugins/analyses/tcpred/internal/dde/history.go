package dde

import "slices"

const (
	// order is the number of terms in a variable's polynomial over one step.
	order = 5
	// mostTerms keeps a History to about 200 MB.
	mostTerms = 25_000_000
)

// History is the solution so far.
type History struct {
	start []float64
	begin float64   // of the oldest step kept
	ends  []float64 // of each step
	terms []float64 // by step, then by variable
}

// Moment is the state at one time. It is valid until the solver's next step.
type Moment struct {
	terms []float64
	// share is how far into its step the moment is; at 0, terms is the state itself.
	share float64
}

// Value returns variable i.
func (m Moment) Value(i int) float64 {
	if m.share == 0 {
		return m.terms[i]
	}
	c, u := m.terms[order*i:order*i+order], m.share
	return c[0] + u*(c[1]+(1-u)*(c[2]+u*(c[3]+(1-u)*c[4])))
}

// At returns the state at time t.
func (h *History) At(t float64) Moment {
	if t <= 0 || len(h.ends) == 0 {
		return Moment{terms: h.start}
	}
	step, _ := slices.BinarySearch(h.ends, t)
	step = min(step, len(h.ends)-1)
	begin, size := h.begin, order*len(h.start)
	if step > 0 {
		begin = h.ends[step-1]
	}
	const justInside = 1e-300
	return Moment{h.terms[step*size : (step+1)*size], max((t-begin)/(h.ends[step]-begin), justInside)}
}

// forget drops the steps that end before time t, once they are half of all.
func (h *History) forget(t float64) {
	half := len(h.ends) / 2
	if half == 0 || h.ends[half-1] >= t {
		return
	}
	h.begin = h.ends[half-1]
	h.ends = slices.Delete(h.ends, 0, half)
	h.terms = slices.Delete(h.terms, 0, half*order*len(h.start))
}
