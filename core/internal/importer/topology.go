package importer

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/lossim/lossim/core/internal/importer/netfile"
	"github.com/lossim/lossim/internal/suggest"
)

// topology is a network's nodes and links, each with a name of its own.
type topology struct {
	nodes     []netfile.Node
	edges     []edge
	nodeIndex map[string]int
	edgeIndex map[string]int
}

// edge is a link with its ends as indexes, which are nowhere if it has none.
type edge struct {
	netfile.Link
	from, to int
}

const nowhere = -1

func (c *conversion) buildTopology() error {
	c.topology = &topology{nodeIndex: map[string]int{}, edgeIndex: map[string]int{}}
	for _, node := range c.network.Nodes {
		if _, ok := c.nodeIndex[node.Name]; ok {
			return node.Errorf("another node is named %s too; rename one", netfile.Quote(node.Name))
		}
		c.addNode(node)
	}
	var loops []string
	for _, link := range c.network.Links {
		e, err := c.newEdge(link)
		switch {
		case err != nil:
			return err
		case e.from == e.to && e.from != nowhere:
			loops = append(loops, link.From)
		default:
			c.edges = append(c.edges, e)
		}
	}
	if len(c.edges) == 0 {
		return c.file.Errorf("has no link between two nodes; add one")
	}
	if len(loops) > 0 {
		c.note("Left out: %s from a node to itself (%s).", count(len(loops), "link"), few(loops))
	}
	if err := c.checkSpelling(); err != nil {
		return err
	}
	c.orient()
	if err := c.nameEdges(); err != nil {
		return err
	}
	if c.Hops || !slices.ContainsFunc(c.network.Demands, func(d netfile.Demand) bool { return len(d.Route) > 0 }) {
		c.poolParallels()
	}
	for j, e := range c.edges {
		c.edgeIndex[e.Name] = j
	}
	return nil
}

func (t *topology) addNode(node netfile.Node) {
	t.nodeIndex[node.Name], t.nodes = len(t.nodes), append(t.nodes, node)
}

func (c *conversion) newEdge(link netfile.Link) (edge, error) {
	if link.From == "" {
		return edge{link, nowhere, nowhere}, nil
	}
	for _, name := range []string{link.From, link.To} {
		if _, ok := c.nodeIndex[name]; !ok && len(c.network.Nodes) == 0 {
			c.addNode(netfile.Node{Place: link.Place, Name: name})
		}
	}
	from, err1 := c.node(link.From, link.Place)
	to, err2 := c.node(link.To, link.Place)
	return edge{link, from, to}, cmp.Or(err1, err2)
}

// checkSpelling refuses a table in which a slip has made two nodes of one.
func (c *conversion) checkSpelling() error {
	seen := map[string]netfile.Node{}
	for _, node := range c.nodes {
		folded := skeleton(node.Name)
		if other, ok := seen[folded]; ok && len(c.network.Nodes) == 0 {
			return node.Errorf("the node %s differs only in letter case, accents or punctuation from %s on line %d; spell both alike, or rename one",
				netfile.Quote(node.Name), netfile.Quote(other.Name), other.Line)
		}
		seen[folded] = node
	}
	return nil
}

// skeleton is a name without what people type unevenly. Marks between digits stay, as in 10.0.1.1.
func skeleton(name string) string {
	name = strings.Join(strings.Fields(norm.NFKD.String(name)), " ")
	return strings.Map(func(r rune) rune {
		if '\u0300' <= r && r <= '\u036f' {
			return -1
		}
		return unicode.ToLower(r)
	}, strings.TrimRight(name, ".,;"))
}

func (t *topology) node(name string, at netfile.Place) (int, error) {
	if i, ok := t.nodeIndex[name]; ok {
		return i, nil
	}
	names := make([]string, len(t.nodes))
	for i, node := range t.nodes {
		names[i] = node.Name
	}
	if len(names) == 0 {
		return 0, at.Errorf("no link ends at %s, since the links have no ends; give them a source and a target", netfile.Quote(name))
	}
	return 0, at.Errorf("no node is named %s; %s", netfile.Quote(name), suggest.Mend(name, names))
}

// orient makes links one-way if each has a twin in the other direction, since SNDlib's files and tables do not say.
func (c *conversion) orient() {
	exists := map[[2]int]bool{}
	for _, e := range c.edges {
		exists[[2]int{e.from, e.to}] = true
	}
	twins := !slices.ContainsFunc(c.edges, func(e edge) bool { return e.from == nowhere || !exists[[2]int{e.to, e.from}] })
	for j := range c.edges {
		c.edges[j].OneWay = !c.TwoWay && (twins || c.edges[j].OneWay)
	}
	switch {
	case c.oneWay() && twins:
		c.note("Every link has a twin in the other direction, so each carries one direction (--two-way).")
	case c.oneWay():
		c.note("The graph is directed, so a link carries one direction (--two-way).")
	}
}

func (t *topology) oneWay() bool {
	return slices.ContainsFunc(t.edges, func(e edge) bool { return e.OneWay })
}

func (t *topology) nameEdges() error {
	taken := map[string]int{}
	for _, e := range t.edges {
		if taken[e.Name]++; e.Name != "" && taken[e.Name] > 1 {
			return e.Errorf("another link is named %s too; rename one", netfile.Quote(e.Name))
		}
	}
	for j, e := range t.edges {
		if e.Name == "" {
			t.edges[j].Name = netfile.Unique(e.From+"-"+e.To, taken)
		}
	}
	return nil
}

// poolParallels joins links with the same ends, of which shortest paths would use only one.
func (c *conversion) poolParallels() {
	var kept []edge
	var pooled []string
	first := map[[3]int]int{}
	for _, e := range c.edges {
		key := [3]int{min(e.from, e.to), max(e.from, e.to), 0}
		if e.OneWay {
			key = [3]int{e.from, e.to, 1}
		}
		j, ok := first[key]
		if !ok || e.from == nowhere {
			first[key], kept = len(kept), append(kept, e)
			continue
		}
		pool := &kept[j]
		if pool.Capacity != nil && e.Capacity != nil {
			pool.Capacity = new(*pool.Capacity + *e.Capacity)
		}
		pool.Capacity, pool.Length, pooled = cmp.Or(pool.Capacity, e.Capacity), min(pool.Length, e.Length), append(pooled, pool.Name)
	}
	if c.edges = kept; len(pooled) > 0 {
		c.note("Parallel links are pooled, with the sum of their known capacities: %s.", few(slices.Compact(pooled)))
	}
}
