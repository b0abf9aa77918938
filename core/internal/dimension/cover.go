package dimension

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// ladder is the capacities that one link may take, rising.
type ladder struct {
	// calls are those that cross the link.
	calls []int
	rungs []rung
	at    int
}

// rung is a capacity, with the part of each call's allowance that the link then uses up.
type rung struct {
	capacity int
	cost     float64
	losses   []float64
}

// cover chooses a rung of each ladder, so that each call's losses sum to at most 1, as
// cheaply as it can. It walks among the choices that are cheaper than the best so far,
// and a call weighs more for every step at which it is over its allowance.
type cover struct {
	ladders []ladder
	// By call: the ladders that it crosses, the sum of its losses, and its weight.
	crossed      [][]int
	sums, weight []float64
	cost         float64
	// moved is the step at which each ladder last moved.
	moved []int
	work  int
}

const (
	stepsPerLadder = 300
	coverWork      = 1e8 // losses looked at
)

// climb moves the ladders to the cheapest cover that it finds. A call that no choice
// can serve gets the top of its ladders.
func climb(ctx context.Context, ladders []ladder, calls int) {
	c := newCover(ladders, calls)
	rng := rand.New(rand.NewPCG(1, 2))
	best, least := make([]int, len(ladders)), math.Inf(1)
	for step := 1; ctx.Err() == nil && (math.IsInf(least, 1) || step < stepsPerLadder*len(ladders) && c.work < coverWork); step++ {
		raised := -1
		if over := c.over(); len(over) > 0 {
			raised = c.bestRise(over[rng.IntN(len(over))], step)
			c.move(raised, 1, step)
		} else {
			least = c.cost
			for j := range ladders {
				best[j] = ladders[j].at
			}
		}
		if !c.undercut(least, raised, step) && raised < 0 {
			break
		}
	}
	for j := range ladders {
		ladders[j].at = best[j]
	}
}

func newCover(ladders []ladder, calls int) *cover {
	c := &cover{
		ladders: ladders, crossed: make([][]int, calls), moved: slices.Repeat([]int{-2}, len(ladders)),
		sums: make([]float64, calls), weight: slices.Repeat([]float64{1}, calls),
	}
	atTop, atWorst := make([]float64, calls), make([]float64, calls)
	for _, l := range ladders {
		for h, call := range l.calls {
			worst := 0.0
			for _, r := range l.rungs {
				worst = max(worst, r.losses[h])
			}
			atTop[call], atWorst[call] = atTop[call]+l.rungs[len(l.rungs)-1].losses[h], atWorst[call]+worst
		}
	}
	for j := range ladders {
		l := &ladders[j]
		if slices.ContainsFunc(l.calls, func(call int) bool { return atTop[call] > 1-slack }) {
			l.rungs, l.at = l.rungs[len(l.rungs)-1:], 0
		}
		l.keep(func(call int) bool { return atTop[call] <= 1-slack && atWorst[call] > 1 })
		for h, call := range l.calls {
			c.crossed[call], c.sums[call] = append(c.crossed[call], j), c.sums[call]+l.rungs[l.at].losses[h]
		}
		c.cost += l.rungs[l.at].cost
	}
	return c
}

// slack is far above the rounding in a running sum, and far below what a circuit changes.
const slack = 1e-9

// keep leaves only the calls that have a say in the choice.
func (l *ladder) keep(matters func(call int) bool) {
	var calls []int
	for h, call := range l.calls {
		if matters(call) {
			for _, r := range l.rungs {
				r.losses[len(calls)] = r.losses[h]
			}
			calls = append(calls, call)
		}
	}
	l.calls = calls
}

// over returns the calls that are over their allowance, and adds to their weight.
func (c *cover) over() (calls []int) {
	c.work += len(c.sums)
	for call, sum := range c.sums {
		if sum > 1 {
			calls = append(calls, call)
			c.weight[call]++
		}
	}
	return calls
}

// strain is a call's penalty. Its small part below 1 makes room where room is scarce.
func strain(sum float64) float64 {
	if sum > 1 {
		return sum - 0.9
	}
	square := sum * sum
	return 1e-3 * square * square
}

// price is the change in the calls' strain for each unit of cost, if ladder j moves one rung.
func (c *cover) price(j, by int) float64 {
	l := &c.ladders[j]
	from, to := l.rungs[l.at], l.rungs[l.at+by]
	change := 0.0
	for h, call := range l.calls {
		sum := c.sums[call]
		change += c.weight[call] * (strain(sum+to.losses[h]-from.losses[h]) - strain(sum))
	}
	c.work += 1 + len(l.calls)
	return change / math.Abs(to.cost-from.cost)
}

// bestRise returns the ladder to raise for a call: not one that has just moved, if there is another.
func (c *cover) bestRise(call, step int) int {
	best, least, recent := -1, math.Inf(1), true
	for _, j := range c.crossed[call] {
		if l := c.ladders[j]; l.at+1 == len(l.rungs) {
			continue
		}
		price, justMoved := c.price(j, 1), step-c.moved[j] <= 1
		if best < 0 || recent && !justMoved || recent == justMoved && price < least {
			best, least, recent = j, price, justMoved
		}
	}
	return best
}

// undercut lowers ladders until the cost is below a bound, and reports whether it could.
func (c *cover) undercut(bound float64, raised, step int) bool {
	for c.cost >= bound*(1-rounding) {
		best, least := -1, math.Inf(1)
		for j := range c.ladders {
			if c.ladders[j].at == 0 || j == raised {
				continue
			}
			if price := c.price(j, -1); best < 0 || price < least {
				best, least = j, price
			}
		}
		if best < 0 && (raised < 0 || c.ladders[raised].at == 0) {
			return false
		}
		if best < 0 {
			best = raised
		}
		c.move(best, -1, step)
	}
	return true
}

func (c *cover) move(j, by, step int) {
	l := &c.ladders[j]
	from, to := l.rungs[l.at], l.rungs[l.at+by]
	for h, call := range l.calls {
		c.sums[call] += to.losses[h] - from.losses[h]
	}
	c.cost, l.at, c.moved[j] = c.cost+to.cost-from.cost, l.at+by, step
}
