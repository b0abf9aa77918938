// Package netfile reads topologies and demands in the formats that planners have:
// SNDlib's two, GraphML, GML and CSV. Every error is the user's to mend.
package netfile

import (
	"fmt"
	"path/filepath"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/lossim/lossim/core/internal/lazy"
	"github.com/lossim/lossim/core/internal/textfile"
)

// Network is what files say, before anything is assumed. Links and demands name their ends.
type Network struct {
	// Nodes are those that are declared; a table declares none.
	Nodes   []Node
	Links   []Link
	Demands []Demand
	// Unit is that of capacities and volumes, if the file names it.
	Unit string
	// Counted is set if capacities are taken to count circuits.
	Counted bool
	// Ignored are the quoted headings of the columns that were not read.
	Ignored []string
}

// Node is a place where links meet.
type Node struct {
	Place
	Name string
	// Junction marks a node that only joins links, and has no traffic of its own.
	Junction bool
}

// Link joins two nodes. Its name may be empty, or else its ends.
type Link struct {
	Place
	Name, From, To string
	// Capacity is nil if the file gives none.
	Capacity *float64
	// Length is the link's weight in routing, or 0.
	Length float64
	OneWay bool
}

// Demand is traffic between two nodes, or along a route.
type Demand struct {
	Place
	Name, From, To string
	// Amount is in Erlangs if Erlangs is set, and else a volume in the capacities' unit.
	Amount  float64
	Erlangs bool
	// Bandwidth is that of one call in the capacities' unit, or 0.
	Bandwidth float64
	// Route names links, or the nodes along the way. It may be empty.
	Route []string
	// MostHops is 0 for no limit.
	MostHops int
}

// Place is where a file says something. Line 0 is the whole file.
type Place struct {
	File string
	Line int
}

// Errorf returns an error that starts with the place.
func (p Place) Errorf(format string, args ...any) error {
	where := p.File
	if p.Line > 0 {
		where = fmt.Sprintf("%s:%d", p.File, p.Line)
	}
	return fmt.Errorf("%s: %s", where, fmt.Sprintf(format, args...))
}

// Read returns the network in one of the files. The demands in the others, if any, replace its own.
func Read(paths ...string) (*Network, error) {
	whole := &Network{}
	var demands []Demand
	var ignored []string
	for _, path := range paths {
		text, err := textfile.Read(path)
		if err != nil {
			return nil, err
		}
		part, err := Parse(path, text)
		switch {
		case err != nil:
			return nil, err
		case len(part.Links) == 0 && len(part.Demands) == 0:
			return nil, Place{File: path}.Errorf("holds no links and no demands; check that it is the right file, and whole")
		case len(part.Links) == 0:
			demands, ignored = append(demands, part.Demands...), append(ignored, part.Ignored...)
		case len(whole.Links) > 0:
			return nil, part.Links[0].Errorf("this file has links, and so has %s; name one network, and then only files of demands", whole.Links[0].File)
		default:
			whole = part
		}
	}
	if len(whole.Links) == 0 {
		return nil, Place{File: strings.Join(paths, ", ")}.Errorf("holds demands but no links; name the network too, as in `lossim import links.csv demands.csv`")
	}
	if len(demands) > 0 {
		whole.Demands, whole.Ignored = demands, append(whole.Ignored, ignored...)
	}
	return whole, nil
}

var (
	xmlStart     = lazy.Regexp(`\A\s*<(\?xml|!--|!DOCTYPE|(\w+:)?(graphml|network)\b)`)
	sndlibStart  = lazy.Regexp(`(?im)\A\s*\?SNDlib|^\s*(NODES|LINKS|DEMANDS)\s*\(\s*$`)
	gmlStart     = lazy.Regexp(`(?im)^\s*graph\s*\[`)
	scenarioText = lazy.Regexp(`(?m)^(model:|\[model\])|"model"\s*:`)
)

// Parse reads text in the format that its content, or else its name, shows.
func Parse(name, text string) (*Network, error) {
	text = norm.NFC.String(text) // an ö from macOS must be the ö of another file
	switch extension := strings.ToLower(filepath.Ext(name)); {
	case strings.TrimSpace(text) == "":
		return nil, Place{File: name}.Errorf("is empty; name a network in SNDlib's formats, GraphML, GML or CSV")
	case xmlStart().MatchString(text), extension == ".xml", extension == ".graphml":
		return parseXML(name, text)
	case sndlibStart().MatchString(text):
		return parseSNDlib(name, text)
	case gmlStart().MatchString(text), extension == ".gml":
		return parseGML(name, text)
	case scenarioText().MatchString(text):
		return nil, Place{File: name}.Errorf("is a scenario already; give it to `lossim run`")
	}
	return parseTables(name, text)
}

const longestQuote = 60

// Quote shows a user's text in a message.
func Quote(text string) string {
	if len(text) > longestQuote {
		text = strings.ToValidUTF8(text[:longestQuote], "") + "..."
	}
	return fmt.Sprintf("%q", text)
}

// Unique returns name, with a number after it if it is taken, and marks the result as taken.
func Unique(name string, taken map[string]int) string {
	free := name
	for taken[free] > 0 {
		taken[name]++
		free = fmt.Sprintf("%s_%d", name, taken[name])
	}
	taken[free] = 1
	return free
}
