package netfile

import (
	"cmp"
	"strings"
)

// fromGraphML gives each node and edge its data by name, as GML has them.
func fromGraphML(root *element) (*Network, error) {
	graphs := root.all("graph")
	if len(graphs) != 1 {
		return nil, root.Errorf("holds %d graphs; save one graph to a file", len(graphs))
	}
	graph := graphs[0]
	if nested := graph.all("node", "graph"); len(nested) > 0 {
		return nil, nested[0].Errorf("this graph lies inside a node; ungroup the nodes, and save the file again")
	}
	if hyper := graph.all("hyperedge"); len(hyper) > 0 {
		return nil, hyper[0].Errorf("a hyperedge is not a link; replace it by a node, with an edge to each of its ends")
	}
	keys := map[string]string{}
	for _, key := range root.all("key") {
		keys[key.get("id")] = key.get("attr.name")
	}
	for _, kind := range []string{"node", "edge"} {
		defaults := &element{}
		for _, key := range root.all("key") {
			if value := key.get("default"); value != "" && (key.get("for") == kind || key.get("for") == "all") {
				defaults.add(key.Place, value, key.get("attr.name"))
			}
		}
		for _, e := range graph.all(kind) {
			for _, data := range e.all("data") {
				e.add(data.Place, data.text, cmp.Or(keys[data.get("key")], data.get("key")))
			}
			e.children = append(e.children, defaults.children[:min(len(defaults.children), deepest)]...)
		}
	}
	return fromGraph(graph, graph.get("edgedefault") == "directed")
}

// fromGraph reads nodes and edges with the attributes of the Internet Topology Zoo.
func fromGraph(graph *element, directed bool) (*Network, error) {
	n := &Network{Counted: true}
	names, err := n.addNodes(graph.all("node"))
	if err != nil {
		return nil, err
	}
	for _, e := range graph.all("edge") {
		if err := e.need("source", "target"); err != nil {
			return nil, err
		}
		for _, end := range []string{"source", "target"} {
			if names[e.get(end)] == "" {
				return nil, e.Errorf("this edge's %s is %s, and no node has that id; add the node, or remove the edge", end, Quote(e.get(end)))
			}
		}
		link := Link{Place: e.Place, From: names[e.get("source")], To: names[e.get("target")], OneWay: directed}
		if own := e.get("directed"); own != "" {
			link.OneWay = isTrue(own)
		}
		if err := n.measure(&link, e); err != nil {
			return nil, err
		}
		n.Links = append(n.Links, link)
	}
	return n, nil
}

// addNodes returns the nodes' names by id. Those that share a label get their ids after it.
func (n *Network) addNodes(nodes []*element) (map[string]string, error) {
	labelOf := func(e *element) string { return cmp.Or(e.get("label"), e.get("name"), e.get("id")) }
	labels, names := map[string]int{}, map[string]string{}
	for _, e := range nodes {
		labels[labelOf(e)]++
	}
	for _, e := range nodes {
		if err := e.need("id"); err != nil {
			return nil, err
		}
		id, name := e.get("id"), labelOf(e)
		if names[id] != "" {
			return nil, e.Errorf("another node has the id %s too; give each its own", Quote(id))
		}
		if labels[name] > 1 {
			name = Unique(name+"_"+id, labels)
		}
		names[id] = name
		n.Nodes = append(n.Nodes, Node{Place: e.Place, Name: name, Junction: isTrue(e.get("hyperedge"))})
	}
	return names, nil
}

// measure gives a link its edge's speed or capacity, and its length.
func (n *Network) measure(link *Link, e *element) error {
	speed, err1 := e.amount("LinkSpeedRaw")
	capacity, err2 := e.amount("capacity")
	length, err3 := e.amount("length")
	if speed > 0 {
		capacity, n.Unit, n.Counted = speed/1e6, "Mbit/s", false
	}
	if speed > 0 || e.get("capacity") != "" {
		link.Capacity = &capacity
	}
	link.Length = length
	return cmp.Or(err1, err2, err3)
}

func isTrue(text string) bool { return text == "1" || strings.EqualFold(text, "true") }
