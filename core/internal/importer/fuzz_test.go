package importer

import (
	"strings"
	"testing"

	"github.com/lossim/lossim/core/internal/importer/netfile"
	"github.com/lossim/lossim/core/internal/textfile"
)

// fuzz holds that any file is refused by name, or becomes a scenario that reads back whole.
func fuzz(f *testing.F, name string, seeds ...string) {
	for _, seed := range seeds {
		f.Add([]byte(seed), false)
		f.Add([]byte(seed), true)
	}
	f.Fuzz(func(t *testing.T, data []byte, tree bool) {
		s, err := importData(t, name, data, tree)
		if err != nil {
			if !strings.HasPrefix(err.Error(), name+":") {
				t.Fatalf("the error names no file: %v", err)
			}
			return
		}
		if s == nil {
			return
		}
		m := readBack(t, s)
		for j, l := range s.links {
			if got := m.Links[j]; got.Name != l.name || l.name == "" || got.Capacity < 0 {
				t.Fatalf("the link %q reads back as %#v", l.name, got)
			}
		}
		for k, c := range s.classes {
			if got := m.Classes[k]; got.Name != c.name || got.Load != c.load || len(got.Route) == 0 {
				t.Fatalf("the class %q reads back as %#v", c.name, got)
			}
		}
	})
}

func importData(t *testing.T, name string, data []byte, tree bool) (*Scenario, error) {
	text, err := textfile.Decode(name, data)
	if err != nil {
		return nil, err
	}
	network, err := netfile.Parse(name, text)
	if err != nil || len(network.Links) == 0 {
		return nil, err
	}
	var options Options
	if tree {
		options.Root = network.Links[0].From
	}
	return convert(t.Context(), network, options)
}

func FuzzSNDlib(f *testing.F) { fuzz(f, "f.txt", fixture(f, "ring.txt")) }

func FuzzXML(f *testing.F) { fuzz(f, "f.xml", fixture(f, "ring.xml"), fixture(f, "zoo.graphml")) }

func FuzzGML(f *testing.F) { fuzz(f, "f.gml", fixture(f, "zoo.gml")) }

func FuzzTables(f *testing.F) {
	links := fixture(f, "links.csv")
	fuzz(f, "f.csv", links, links+fixture(f, "demands.csv"), fixture(f, "matrix.csv"), "name;capacity\nx;1,5\nload;route\n2;\"x\"\n")
}
