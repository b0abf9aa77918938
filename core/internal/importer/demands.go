package importer

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/lossim/lossim/core/internal/importer/netfile"
	"github.com/lossim/lossim/internal/limits"
)

// mostHops bounds the hops of all routes together, well within what a scenario may hold.
const mostHops = 3_000_000

// flow is a demand with its route.
type flow struct {
	netfile.Demand
	route []int
}

// routeDemands makes a multiservice scenario.
func (c *conversion) routeDemands(ctx context.Context) error {
	demands, err := c.demands()
	if err != nil {
		return err
	}
	flows, err := c.route(ctx, demands)
	if err != nil {
		return err
	}
	c.chooseUnit(flows)
	if err := c.addLinks(c.edges); err != nil {
		return err
	}
	if len(c.network.Demands) == 0 {
		c.spreadTraffic(flows)
	}
	if err := c.addClasses(flows); err != nil {
		return err
	}
	c.Title = fmt.Sprintf("%s, %s", count(len(c.links), "link"), count(len(c.classes), "class"))
	return c.fillCapacities(c.offers())
}

// route leaves out demands that use no link: a node's to itself, and made-up ones with no way.
func (c *conversion) route(ctx context.Context, demands []netfile.Demand) (flows []flow, err error) {
	router, trees := c.newRouter(c.Hops), map[int]pathTree{}
	var given, hops int
	var idle []string
	for _, d := range demands {
		f := flow{Demand: d}
		if len(d.Route) > 0 && (!c.Hops || d.From == "") {
			f.route, err = c.givenRoute(d, router)
			given++
		} else {
			f.route, err = c.shortestRoute(d, router, trees)
		}
		if hops += len(f.route); hops > mostHops {
			err = c.file.Errorf("the routes have more than %d hops in all; name a shorter table of demands after the network", mostHops)
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		if f.route == nil {
			idle = append(idle, d.From+"-"+d.To)
		} else {
			flows = append(flows, f)
		}
	}
	switch {
	case len(flows) == 0:
		return nil, c.file.Errorf("no demand uses a link; add one between two nodes that links join")
	case given == len(flows):
		c.note("Routes are the file's; of several admissible paths, the first (--fewest-hops).")
	case given > 0:
		c.note("Routes are the file's for %s, and else the shortest by %s (--fewest-hops).", count(given, "demand"), router.metric)
	default:
		c.note("Routes are the shortest by %s.", router.metric)
	}
	if len(idle) > 0 {
		c.note("Left out: %s that no link can carry (%s).", count(len(idle), "demand"), few(idle))
	}
	return flows, nil
}

func (c *conversion) shortestRoute(d netfile.Demand, router *router, trees map[int]pathTree) ([]int, error) {
	from, err1 := c.node(d.From, d.Place)
	to, err2 := c.node(d.To, d.Place)
	if err := cmp.Or(err1, err2); err != nil {
		return nil, err
	}
	if trees[from] == nil {
		if len(trees)*len(c.nodes) > limits.Uses {
			clear(trees)
		}
		trees[from] = router.from(from)
	}
	route := trees[from].route(from, to)
	switch {
	case route == nil && from != to && len(c.network.Demands) > 0:
		mend := "add a link, or remove the demand"
		if c.oneWay() {
			mend = "if links carry both directions, add --two-way"
		}
		return nil, d.Errorf("no way leads from %s to %s; %s", netfile.Quote(d.From), netfile.Quote(d.To), mend)
	case d.MostHops > 0 && len(route) > d.MostHops:
		return nil, d.Errorf("this demand allows %s, and its shortest route has %d; raise the limit, or try --fewest-hops", count(d.MostHops, "hop"), len(route))
	}
	return route, nil
}

func (c *conversion) addClasses(flows []flow) error {
	taken := map[string]int{}
	for _, f := range flows {
		if taken[f.Name]++; f.Name != "" && taken[f.Name] > 1 {
			return f.Errorf("another demand is named %s too; rename one", netfile.Quote(f.Name))
		}
	}
	rounded := 0
	for _, f := range flows {
		units := f.Bandwidth / c.Unit
		bandwidth := max(1, math.Ceil(units*(1-slack)))
		if f.Bandwidth > 0 && bandwidth > units*(1+slack) {
			rounded++
		}
		load := f.Amount * c.Scale
		if !f.Erlangs {
			load /= c.Unit * bandwidth
		}
		if !(load <= limits.Load && bandwidth <= limits.Capacity) {
			return f.Errorf("this demand is %.3g Erlangs of %.3g circuits each, which is beyond lossim's limits; raise --unit, or lower --scale", load, bandwidth)
		}
		c.classes = append(c.classes, class{f.name(taken), roundTo(load, 12), int(bandwidth), f.route})
	}
	if rounded > 0 {
		c.note("The bandwidth of %s is rounded up to whole circuits (--unit).", count(rounded, "demand"))
	}
	if c.Scale != 1 {
		c.note("All traffic is multiplied by %g (--scale).", c.Scale)
	}
	return nil
}

func (f flow) name(taken map[string]int) string {
	switch {
	case f.Name != "":
		return f.Name
	case f.From == "" || f.To == "":
		return netfile.Unique(strings.Join(f.Route, "-"), taken)
	}
	return netfile.Unique(f.From+"-"+f.To, taken)
}

// offers returns each link's traffic, as if no other link blocked.
func (c *conversion) offers() []offer {
	offers := make([]offer, len(c.links))
	for _, class := range c.classes {
		for _, j := range class.route {
			offers[j].add(class.bandwidth, class.load)
		}
	}
	return offers
}
