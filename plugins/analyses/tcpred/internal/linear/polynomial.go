package linear

import (
	"cmp"
	"math"
	"slices"

	"github.com/lossim/lossim/plugins/analyses/tcpred/internal/bisect"
)

// polynomial lists coefficients from the constant one up.
type polynomial []float64

func (p polynomial) at(z complex128) (value complex128) {
	for _, c := range slices.Backward(p) {
		value = value*z + complex(c, 0)
	}
	return value
}

// plus returns p + factor·q.
func (p polynomial) plus(factor float64, q polynomial) polynomial {
	sum := make(polynomial, max(len(p), len(q)))
	copy(sum, p)
	for i, c := range q {
		sum[i] += factor * c
	}
	return sum
}

func (p polynomial) times(q polynomial) polynomial {
	product := make(polynomial, len(p)+len(q)-1)
	for i, a := range p {
		for j, b := range q {
			product[i+j] += a * b
		}
	}
	return product
}

func (p polynomial) derivative() (d polynomial) {
	for i, c := range p[1:] {
		d = append(d, float64(i+1)*c)
	}
	return d
}

// shifted returns p(z + x).
func (p polynomial) shifted(x float64) polynomial {
	q := slices.Clone(p)
	for i := range q {
		for j := len(q) - 2; j >= i; j-- {
			q[j] += x * q[j+1]
		}
	}
	return q
}

// power returns |p(iy)|² as a polynomial in y².
func (p polynomial) power() polynomial {
	power := make(polynomial, len(p))
	for i, a := range p {
		for j := i % 2; j < len(p); j += 2 {
			power[(i+j)/2] += a * p[j] * math.Pow(-1, float64((i-j)/2))
		}
	}
	return power
}

// roots solves a quadratic or a cubic whose leading coefficient is 1, the
// rightmost root first. Time scales here differ by many orders of magnitude, and
// a matrix eigenvalue routine would lose the slow roots, which matter most.
func (p polynomial) roots() (roots []complex128) {
	constant, linear := p[0], p[1]
	if len(p) == 4 {
		r := p.realRoot()
		roots = append(roots, complex(r, 0))
		// Dividing the root out is stable from the top if it is small, else from the bottom.
		if r != 0 {
			constant = -p[0] / r
		} else {
			constant = p[1]
		}
		linear = p[2] + r
		if r*r > math.Abs(constant) {
			linear = (constant - p[1]) / r
		}
	}
	middle := -linear / 2
	if square := middle*middle - constant; square < 0 {
		roots = append(roots, complex(middle, math.Sqrt(-square)), complex(middle, -math.Sqrt(-square)))
	} else if far := middle + math.Copysign(math.Sqrt(square), middle); far != 0 {
		roots = append(roots, complex(far, 0), complex(constant/far, 0))
	} else {
		roots = append(roots, 0, 0)
	}
	slices.SortStableFunc(roots, func(a, b complex128) int { return cmp.Compare(real(b), real(a)) })
	return roots
}

// realRoot returns a real root of a cubic whose leading coefficient is 1.
func (p polynomial) realRoot() float64 {
	if p[0] == 0 {
		return 0
	}
	side := -math.Copysign(1, p[0])
	bound := 2 * max(math.Abs(p[2]), math.Sqrt(math.Abs(p[1])), math.Cbrt(math.Abs(p[0])))
	return side * bisect.First(0, bound, func(x float64) bool { return side*real(p.at(complex(side*x, 0))) >= 0 })
}
