package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/lossim/lossim/internal/limits"
	"github.com/lossim/lossim/plugins/internal/convolve"
	"github.com/lossim/lossim/plugins/internal/network"
	"github.com/lossim/lossim/plugins/internal/static"
	"github.com/lossim/lossim/sdk"
)

const (
	// Alias tables have at most this many slots, in all and for one stratum. Past
	// that, draws use the low-memory form.
	allSlots     = 1 << 22
	stratumSlots = 1 << 17
	// tightMargin is the margin, in standard deviations, below which a link
	// overflows so often that the denominator is better drawn given that it fits.
	tightMargin = 1
	// mostLogScale caps a term's scale. Such a term is never hit, as blocking is at
	// most 1, and only tells the host that anything is possible.
	mostLogScale = 70
)

type planner struct {
	options inverseConvolution
	workers int
	plan    *sdk.Plan
	bytes   atomic.Int64
}

// hop is a stratum: all calls with the same demand on the same link and group share its samples.
type hop struct {
	network.Use
	calls []int
	event *static.Event
}

// hopsByLink returns the distinct hops of a network's calls, a list for each link.
func hopsByLink(net *network.Network) (links [][]*hop) {
	hops, places := map[network.Use]*hop{}, map[int32]int{}
	for c, call := range net.Calls {
		for _, use := range call.Hops {
			if _, ok := places[use.Link]; !ok {
				places[use.Link], links = len(links), append(links, nil)
			}
			if hops[use] == nil {
				hops[use] = &hop{Use: use}
				links[places[use.Link]] = append(links[places[use.Link]], hops[use])
			}
			hops[use].calls = append(hops[use].calls, c)
		}
	}
	return links
}

// part is the planning of one variant.
type part struct {
	*planner
	network.Variant
	kernel *static.Kernel
	// binding are the links that can overflow.
	binding []int32
	// logFits is the logarithm of the probability of the denominator's event, the unit of all scales.
	logFits float64
}

func (p *planner) add(ctx context.Context, variant network.Variant, slots int) error {
	choice := static.Fastest
	if p.options.Plain {
		choice = static.Plain
	} else if p.options.Overlap == "first" {
		choice = static.General
	}
	v := &part{planner: p, Variant: variant, kernel: static.New(variant.Network, choice)}
	links := hopsByLink(variant.Network)
	slots = min(stratumSlots, slots/(1+len(slices.Concat(links...))))
	if err := v.addDenominator(ctx, slots); err != nil || math.IsInf(v.logFits, -1) {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(p.workers)
	for _, hops := range links {
		group.Go(func() error { return v.convolve(ctx, hops) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	v.addNumerators(slices.DeleteFunc(slices.Concat(links...), func(h *hop) bool { return math.IsInf(h.event.LogMass, -1) }), slots)
	return nil
}

func (v *part) convolve(ctx context.Context, hops []*hop) error {
	link, err := v.kernel.Link(hops[0].Link)
	if err != nil {
		return err
	}
	v.bytes.Add(int64(link.Bytes()))
	for _, h := range hops {
		if h.event, err = link.Blocks(ctx, h.Use); err != nil {
			return err
		}
		if v.bytes.Add(int64(h.event.Bytes)) > limits.TableMemory {
			return errTooLarge
		}
	}
	return nil
}

// tightest finds the binding links, and the one to condition the denominator on, or -1.
func (v *part) tightest() int32 {
	tightest, least := int32(-1), math.Inf(1)
	for j, pressure := range v.Pressures() {
		if capacity := v.Links[j].Capacity; pressure.Peak > int(capacity) {
			v.binding = append(v.binding, int32(j))
			if margin := pressure.Margin(capacity); margin < least {
				tightest, least = int32(j), margin
			}
		}
	}
	if tightest < 0 || v.options.Plain || least > tightMargin && len(v.binding) > 1 || convolve.Independent(v.Network, tightest) != nil {
		return -1
	}
	return tightest
}

// sure reports whether a state counts for a call whenever this link holds its load.
func (v *part) sure(c int, link int32) bool {
	return v.Calls[c].Pin == network.NoPin && (len(v.binding) == 0 || len(v.binding) == 1 && v.binding[0] == link)
}

func (v *part) addDenominator(ctx context.Context, slots int) error {
	tightest, sample := v.tightest(), v.kernel.Free
	if tightest >= 0 {
		link, err := v.kernel.Link(tightest)
		if err != nil {
			return err
		}
		event, err := link.Fits(ctx)
		if err != nil {
			return err
		}
		if v.logFits = event.LogMass; math.IsInf(v.logFits, -1) {
			return nil // no state is feasible
		}
		sample = func(score static.Score) sdk.Stratum {
			event.Tabulate(slots)
			return event.Stratum(score)
		}
	}
	score := static.Score{Den: true}
	var terms []sdk.Term
	for c, asked := range v.Asked {
		if v.sure(c, tightest) {
			v.plan.Known[asked].Den = 1
		} else {
			score.Calls, terms = append(score.Calls, c), append(terms, sdk.Term{Call: asked, Den: 1})
		}
	}
	if len(terms) > 0 {
		v.addStratum("feasible states", sample(score), terms)
	}
	return nil
}

func (v *part) addNumerators(hops []*hop, slots int) {
	blockers := make([]int, len(v.Calls))
	for _, h := range hops {
		for _, c := range h.calls {
			blockers[c]++
		}
	}
	for _, h := range hops {
		name, scale := v.Links[h.Link].Name, math.Exp(min(mostLogScale, h.event.LogMass-v.logFits))
		score := static.Score{Credit: static.Split}
		if v.options.Overlap == "first" {
			score.Credit = static.First
		}
		var terms []sdk.Term
		for _, c := range h.calls {
			if known := &v.plan.Known[v.Asked[c]]; blockers[c] == 1 && v.sure(c, h.Link) {
				known.Num, known.Shares = scale, []sdk.Share{{Link: name, Num: 1}}
			} else {
				score.Calls, terms = append(score.Calls, c), append(terms, sdk.Term{Call: v.Asked[c], Num: scale, Link: name})
			}
		}
		if len(terms) > 0 {
			h.event.Tabulate(slots)
			v.addStratum(fmt.Sprintf("%s blocks %d units", name, h.Demand), h.event.Stratum(score), terms)
		}
	}
}

func (p *planner) addStratum(name string, stratum sdk.Stratum, terms []sdk.Term) {
	stratum.Name, stratum.Terms = name, terms
	p.plan.Strata = append(p.plan.Strata, stratum)
}
