// Package importer turns a planner's network into a scenario, and says what it had to assume.
package importer

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/lossim/lossim/core/internal/importer/netfile"
)

// Options fill in what files leave open. A zero value is a default.
type Options struct {
	// Unit is the bandwidth of one circuit, in the unit of the file.
	Unit float64
	// Scale multiplies all traffic.
	Scale float64
	// Traffic is the Erlangs between each pair of nodes, or of each leaf of a tree.
	Traffic float64
	// Capacity is the circuits of each link that has none in the file.
	Capacity int
	// Root, if set, names the node from which a multicast tree carries Channels.
	Root     string
	Channels int
	// Hops routes by the fewest hops, whatever paths and lengths the file has.
	Hops bool
	// TwoWay has every link carry both directions.
	TwoWay bool
}

// Scenario is an imported network.
type Scenario struct {
	// Title says what came from where, and Notes what was assumed.
	Title string
	Notes []string

	links    []link
	classes  []class
	channels int // above 0 for a multicast tree
}

type link struct {
	name     string
	capacity int
	// parent and load are a tree's.
	parent string
	load   float64
}

type class struct {
	name      string
	load      float64
	bandwidth int
	route     []int
}

// conversion is the making of one scenario.
type conversion struct {
	Options
	Scenario
	file    netfile.Place
	network *netfile.Network
	*topology
}

// Import reads a network and its demands. Any error but ctx's is the user's to mend.
func Import(ctx context.Context, paths []string, options Options) (*Scenario, error) {
	network, err := netfile.Read(paths...)
	if err != nil {
		return nil, err
	}
	s, err := convert(ctx, network, options)
	if err != nil {
		return nil, err
	}
	names := make([]string, len(paths))
	for i, path := range paths {
		names[i] = filepath.Base(path)
	}
	s.Title = fmt.Sprintf("Imported from %s: %s.", strings.Join(names, " and "), s.Title)
	return s, nil
}

func convert(ctx context.Context, network *netfile.Network, options Options) (*Scenario, error) {
	c := &conversion{Options: options, network: network, file: netfile.Place{File: network.Links[0].File}}
	if c.Scale == 0 {
		c.Scale = 1
	}
	if len(network.Ignored) > 0 {
		c.note("Columns that were not read: %s.", few(network.Ignored))
	}
	if err := c.buildTopology(); err != nil {
		return nil, err
	}
	if c.Root != "" {
		return &c.Scenario, c.growTree()
	}
	return &c.Scenario, c.routeDemands(ctx)
}

func (s *Scenario) note(format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}

// few lists the first of many names.
func few(names []string) string {
	const most = 4
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

func count(n int, thing string) string {
	switch {
	case n == 1:
		return "1 " + thing
	case strings.HasSuffix(thing, "s"):
		return fmt.Sprintf("%d %ses", n, thing)
	}
	return fmt.Sprintf("%d %ss", n, thing)
}
