package netfile

import (
	"cmp"
	"errors"
	"slices"
	"strings"
)

// SNDlib's networks (Orlowski, Wessäly, Pióro and Tomaszewski 2010) come in two
// spellings. The native one is read into the elements of the XML one.

func fromSNDlibXML(root *element) (*Network, error) {
	n := &Network{Unit: root.get("meta", "unit")}
	if strings.EqualFold(n.Unit, "MBITPERSEC") {
		n.Unit = "Mbit/s"
	}
	for _, e := range root.all("networkStructure", "nodes", "node") {
		if err := e.need("id"); err != nil {
			return nil, err
		}
		n.Nodes = append(n.Nodes, Node{Place: e.Place, Name: e.get("id")})
	}
	for _, e := range root.all("networkStructure", "links", "link") {
		link, err := sndlibLink(e)
		if err != nil {
			return nil, err
		}
		n.Links = append(n.Links, link)
	}
	for _, e := range root.all("demands", "demand") {
		demand, err := sndlibDemand(e)
		if err != nil {
			return nil, err
		}
		n.Demands = append(n.Demands, demand)
	}
	return n, nil
}

func sndlibLink(e *element) (Link, error) {
	capacity, err1 := e.amount("preInstalledModule", "capacity")
	length, err2 := e.amount("routingCost")
	link := Link{Place: e.Place, Name: e.get("id"), From: e.get("source"), To: e.get("target"), Length: length}
	if capacity > 0 { // 0 is how the format says that nothing is built yet
		link.Capacity = &capacity
	}
	return link, cmp.Or(e.need("source", "target"), err1, err2)
}

func sndlibDemand(e *element) (Demand, error) {
	value, err1 := e.amount("demandValue")
	unit, err2 := e.amount("routingUnit")
	d := Demand{Place: e.Place, Name: e.get("id"), From: e.get("source"), To: e.get("target"), Amount: value}
	if unit > 1 {
		d.Amount, d.Bandwidth = value*unit, unit
	}
	if !strings.EqualFold(e.get("maxPathLength"), "UNLIMITED") {
		hops, err := e.amount("maxPathLength")
		d.MostHops, err2 = int(min(hops, 1e9)), cmp.Or(err2, err)
	}
	if paths := e.all("admissiblePaths", "admissiblePath"); len(paths) > 0 {
		for _, link := range paths[0].all("linkId") {
			d.Route = append(d.Route, strings.TrimSpace(link.text))
		}
	}
	return d, cmp.Or(e.need("source", "target", "demandValue"), err1, err2)
}

// add makes a path of new elements below e, and returns the last, which holds text.
func (e *element) add(at Place, text string, path ...string) *element {
	for _, name := range path {
		child := &element{Place: at, name: name}
		e.children = append(e.children, child)
		e = child
	}
	e.text = text
	return e
}

func parseSNDlib(name, text string) (*Network, error) {
	if first, _, _ := strings.Cut(text, "\n"); strings.Contains(first, "type: model") || strings.Contains(first, "type: solution") {
		return nil, Place{name, 1}.Errorf("is one of SNDlib's models or solutions; name the file whose first line says \"type: network\"")
	}
	words, err := bracketTree(name, text)
	if err != nil {
		return nil, err
	}
	r := native{root: &element{}, demands: map[string]*element{}}
	readers := map[string]func([]*element) error{"META": r.meta, "NODES": r.node, "LINKS": r.link, "DEMANDS": r.demand}
	var paths []*element
	for section := range slices.Chunk(words, 2) {
		title := strings.ToUpper(section[0].text)
		if shape(section) != "w(" || readers[title] == nil && title != "ADMISSIBLE_PATHS" {
			return nil, section[0].Errorf("%s does not open a section; write NODES (, LINKS (, DEMANDS ( or ADMISSIBLE_PATHS (, or # before a comment", Quote(section[0].text))
		}
		if title == "ADMISSIBLE_PATHS" {
			paths = append(paths, section[1].children...)
			continue
		}
		for _, line := range byLine(section[1].children) {
			if err := readers[title](line); err != nil {
				return nil, line[0].Errorf("%v", err)
			}
		}
	}
	if err := r.paths(paths); err != nil {
		return nil, err
	}
	return fromSNDlibXML(r.root)
}

// native gathers the lines of a native file.
type native struct {
	root    *element
	demands map[string]*element
}

func (r native) meta(line []*element) error {
	if shape(line) == "www" && line[0].text == "unit" {
		r.root.add(line[0].Place, line[2].text, "meta", "unit")
	}
	return nil
}

func (r native) node(line []*element) error {
	if s := shape(line); s != "w" && s != "w(" {
		return errors.New("this is not a node; write NAME ( LONGITUDE LATITUDE ) on a line of its own, with no space in the name")
	}
	r.root.add(line[0].Place, line[0].text, "networkStructure", "nodes", "node", "id")
	return nil
}

func (r native) link(line []*element) error {
	if s := shape(line); s != "w(wwww(" && s != "w(wwww" || shape(line[1].children) != "ww" {
		return errors.New("this is not a link; write NAME ( SOURCE TARGET ) CAPACITY CAPACITY_COST ROUTING_COST SETUP_COST ( MODULES ) on one line")
	}
	e := r.between(line, "networkStructure", "links", "link")
	e.add(e.Place, line[2].text, "preInstalledModule", "capacity")
	e.add(e.Place, line[4].text, "routingCost")
	return nil
}

func (r native) demand(line []*element) error {
	if shape(line) != "w(www" || shape(line[1].children) != "ww" {
		return errors.New("this is not a demand; write NAME ( SOURCE TARGET ) ROUTING_UNIT VALUE MAX_PATH_LENGTH on one line")
	}
	e := r.between(line, "demands", "demand")
	e.add(e.Place, line[2].text, "routingUnit")
	e.add(e.Place, line[3].text, "demandValue")
	e.add(e.Place, line[4].text, "maxPathLength")
	r.demands[line[0].text] = e
	return nil
}

// between adds what starts with NAME ( SOURCE TARGET ).
func (r native) between(line []*element, path ...string) *element {
	e := r.root.add(line[0].Place, "", path...)
	e.add(e.Place, line[0].text, "id")
	e.add(e.Place, line[1].children[0].text, "source")
	e.add(e.Place, line[1].children[1].text, "target")
	return e
}

func (r native) paths(words []*element) error {
	const form = "these are not a demand's paths; write DEMAND ( PATH ( LINK LINK ) PATH ( LINK ) )"
	for entry := range slices.Chunk(words, 2) {
		if shape(entry) != "w(" {
			return entry[0].Errorf(form)
		}
		demand := r.demands[entry[0].text]
		if demand == nil {
			return entry[0].Errorf("no demand is named %s; add it to DEMANDS, or remove its paths", Quote(entry[0].text))
		}
		for path := range slices.Chunk(entry[1].children, 2) {
			if shape(path) != "w(" || strings.Contains(shape(path[1].children), "(") {
				return path[0].Errorf(form)
			}
			e := demand.add(path[0].Place, "", "admissiblePaths", "admissiblePath")
			for _, link := range path[1].children {
				e.add(link.Place, link.text, "linkId")
			}
		}
	}
	return nil
}

var spaceBrackets = strings.NewReplacer("(", " ( ", ")", " ) ")

// bracketTree returns the words of a file. A bracket is an element "(" that holds the words inside it.
func bracketTree(name, text string) ([]*element, error) {
	open := []*element{{}}
	for i, line := range strings.Split(text, "\n") {
		line, _, _ = strings.Cut(line, "#")
		if strings.HasPrefix(strings.TrimSpace(line), "?") {
			continue
		}
		words := strings.Fields(spaceBrackets.Replace(line))
		if len(words) > 1 && words[1] == "=" { // META's values are free text
			words = strings.Fields(line)[:1]
			_, value, _ := strings.Cut(line, "=")
			words = append(words, "=", strings.Trim(value, "() \t"))
		}
		for _, word := range words {
			at, inner := Place{name, i + 1}, open[len(open)-1]
			switch {
			case word == ")" && len(open) == 1:
				return nil, at.Errorf("this ) closes nothing; remove it, or add the ( that is missing above")
			case word == ")":
				open = open[:len(open)-1]
			case word == "(" && len(open) > deepest:
				return nil, tooDeep(at)
			case word == "(":
				open = append(open, inner.add(at, word, word))
			default:
				inner.add(at, word, "w")
			}
		}
	}
	if len(open) > 1 {
		return nil, open[len(open)-1].Errorf("this ( is never closed; check that the file is whole, and that no ) is missing")
	}
	return open[0].children, nil
}

// shape has a w for each word and a ( for each bracket.
func shape(words []*element) string {
	var s strings.Builder
	for _, word := range words {
		s.WriteString(word.name)
	}
	return s.String()
}

func byLine(words []*element) (lines [][]*element) {
	start := 0
	for i := range words {
		if i+1 == len(words) || words[i+1].Line != words[i].Line {
			lines, start = append(lines, words[start:i+1]), i+1
		}
	}
	return lines
}
