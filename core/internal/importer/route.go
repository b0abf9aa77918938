package importer

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/lossim/lossim/core/internal/importer/netfile"
	"github.com/lossim/lossim/internal/suggest"
)

// arc is one direction of an edge.
type arc struct {
	edge, from int
	length     float64
}

// router finds shortest paths. Gonum breaks ties at random, so only its distances
// are used: of equal paths, the one whose last link is first by name wins.
type router struct {
	graph *simple.WeightedDirectedGraph
	into  [][]arc // by node, in the order of the edges' names
	// metric says in words what is shortest.
	metric string
}

func (t *topology) newRouter(hops bool) *router {
	r := &router{graph: simple.NewWeightedDirectedGraph(0, math.Inf(1)), into: make([][]arc, len(t.nodes)), metric: "the links' lengths or routing costs"}
	unmeasured := slices.IndexFunc(t.edges, func(e edge) bool { return e.Length == 0 })
	switch {
	case hops || !slices.ContainsFunc(t.edges, func(e edge) bool { return e.Length > 0 }):
		hops, r.metric = true, "hops"
	case unmeasured >= 0:
		hops, r.metric = true, "hops (the link "+t.edges[unmeasured].Name+" has no length)"
	}
	for i := range t.nodes {
		r.graph.AddNode(simple.Node(i))
	}
	for j, e := range t.edges {
		if hops {
			e.Length = 1
		}
		if e.from != nowhere {
			r.add(arc{j, e.from, e.Length}, e.to)
		}
		if e.from != nowhere && !e.OneWay {
			r.add(arc{j, e.to, e.Length}, e.from)
		}
	}
	for _, arcs := range r.into {
		slices.SortFunc(arcs, func(a, b arc) int { return strings.Compare(t.edges[a.edge].Name, t.edges[b.edge].Name) })
	}
	return r
}

func (r *router) add(a arc, to int) {
	r.into[to] = append(r.into[to], a)
	if known, _ := r.graph.Weight(int64(a.from), int64(to)); a.length < known {
		r.graph.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(a.from), T: simple.Node(to), W: a.length})
	}
}

// pathTree has the last arc on the way to each node: nil for the source, and where there is no way.
type pathTree []*arc

func (r *router) from(source int) pathTree {
	const rounding = 1e-12
	shortest := path.DijkstraFrom(simple.Node(source), r.graph)
	tree := make(pathTree, len(r.into))
	for node, arcs := range r.into {
		distance := shortest.WeightTo(int64(node))
		for i, a := range arcs {
			if before := shortest.WeightTo(int64(a.from)); before < distance && before+a.length <= distance*(1+rounding) {
				tree[node] = &arcs[i]
				break
			}
		}
	}
	return tree
}

// route returns the edges from the source to a node, or nil if there is no way.
func (t pathTree) route(source, node int) (edges []int) {
	for ; t[node] != nil; node = t[node].from {
		edges = append(edges, t[node].edge)
	}
	if node != source {
		return nil
	}
	slices.Reverse(edges)
	return edges
}

// givenRoute reads a demand's own route, which names links or else nodes.
func (t *topology) givenRoute(d netfile.Demand, r *router) (route []int, err error) {
	steps := d.Route
	if _, whole := t.edgeIndex[steps[0]]; len(steps) == 1 && !whole {
		steps = strings.Fields(steps[0])
	}
	known := func(index map[string]int) int {
		return len(slices.DeleteFunc(slices.Clone(steps), func(step string) bool { _, ok := index[step]; return !ok }))
	}
	if len(steps) > 1 && known(t.nodeIndex) > known(t.edgeIndex) {
		route, err = t.alongNodes(d.Place, steps, r)
	} else {
		route, err = t.alongEdges(d.Place, steps)
	}
	if err != nil {
		return nil, err
	}
	if sorted := slices.Sorted(slices.Values(route)); len(route) == 0 || len(slices.Compact(sorted)) < len(route) {
		return nil, d.Errorf("this route is empty or uses a link twice; name each link once")
	}
	return route, t.checkEnds(d, route)
}

func (t *topology) alongEdges(at netfile.Place, steps []string) (route []int, err error) {
	for _, step := range steps {
		j, ok := t.edgeIndex[step]
		if !ok {
			names := make([]string, len(t.edges))
			for j, e := range t.edges {
				names[j] = e.Name
			}
			return nil, at.Errorf("this demand's route names %s, and no link has that name; %s", netfile.Quote(step), suggest.Mend(step, names))
		}
		route = append(route, j)
	}
	return route, nil
}

func (t *topology) alongNodes(at netfile.Place, steps []string, r *router) (route []int, err error) {
	from := nowhere
	for _, step := range steps {
		to, err := t.node(step, at)
		if err != nil {
			return nil, err
		}
		if from != nowhere {
			i := slices.IndexFunc(r.into[to], func(a arc) bool { return a.from == from })
			if i < 0 {
				return nil, at.Errorf("no link leads from %s to %s; name every node on the way", netfile.Quote(t.nodes[from].Name), netfile.Quote(step))
			}
			route = append(route, r.into[to][i].edge)
		}
		from = to
	}
	return route, nil
}

// checkEnds holds a route against its demand's ends. The order of its links does not matter.
func (t *topology) checkEnds(d netfile.Demand, route []int) error {
	if d.From == "" || d.To == "" || slices.ContainsFunc(route, func(j int) bool { return t.edges[j].from == nowhere }) {
		return nil
	}
	visits := map[string]int{}
	visits[d.From]++
	visits[d.To]++
	for _, j := range route {
		visits[t.edges[j].From]++
		visits[t.edges[j].To]++
	}
	for _, n := range visits {
		if n%2 == 1 {
			return d.Errorf("this demand's route does not lead from %s to %s; mend it, or drop all routes with --fewest-hops", netfile.Quote(d.From), netfile.Quote(d.To))
		}
	}
	return nil
}
