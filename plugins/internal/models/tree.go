package models

import (
	"strings"

	"github.com/lossim/lossim/internal/limits"
	"github.com/lossim/lossim/sdk"
)

// branch is what both multicast models know of a link.
type branch struct {
	Name       string  `json:"name" help:"the link's name" required:"true"`
	Parent     string  `json:"parent" help:"the next link towards the root; left out for the root"`
	Capacity   int     `json:"capacity" help:"units of bandwidth" required:"true" min:"0" max:"1e7"`
	Background float64 `json:"background" help:"Erlangs of unicast calls of one unit, on this link alone" default:"0" min:"0" max:"1e15" scale:"load"`
}

// tree builds a multicast system: a channel is one group on every link.
type tree struct {
	system *sdk.System
	parent []int // -1 for the root
	depth  []int // links on the way to the root, both ends included
	isLeaf []bool
}

func newTree[L any](links []L, branchOf func(L) branch) (*tree, error) {
	names, err := newRoster("links", "link", links, func(l L) string { return branchOf(l).Name })
	if err != nil {
		return nil, err
	}
	n := len(links)
	t := &tree{system: &sdk.System{}, parent: make([]int, n), depth: make([]int, n), isLeaf: make([]bool, n)}
	root := -1
	for j, link := range links {
		b := branchOf(link)
		t.system.Links, t.isLeaf[j] = append(t.system.Links, sdk.Link{Name: b.Name, Capacity: b.Capacity}), true
		if b.Background > 0 {
			t.system.Sources = append(t.system.Sources, sdk.Source{
				Name: "background on " + b.Name, Family: sdk.Poisson, Load: b.Background, Uses: []sdk.Use{{Link: j, Demand: 1}},
			})
		}
		switch {
		case b.Parent != "":
			if t.parent[j], err = names.find(b.Parent, at("links", j, "parent")); err != nil {
				return nil, err
			}
		case root >= 0:
			return nil, sdk.BadInput(at("links", j, "parent"),
				"%q and %q both have no parent, so the tree has two roots; give one of them a parent", names.names[root], b.Name)
		default:
			root, t.parent[j], t.depth[j] = j, -1, 1
		}
	}
	for j := range links {
		if err := t.measure(j); err != nil {
			return nil, err
		}
	}
	return t, nil
}

// measure finds the depths of link j and those above it.
func (t *tree) measure(j int) error {
	const onPath = -1
	var path []int
	for ; t.depth[j] == 0; j = t.parent[j] {
		t.depth[j], t.isLeaf[t.parent[j]], path = onPath, false, append(path, j)
	}
	if t.depth[j] == onPath {
		return sdk.BadInput(at("links", j, "parent"),
			"the parents of %q lead back to it, in a cycle; change one so that they lead to the root, which has no parent", t.system.Links[j].Name)
	}
	for i, link := range path {
		t.depth[link] = t.depth[j] + len(path) - i
	}
	return nil
}

// count is the number of channels, whether they are listed or given by a rule.
func count[C, R any](channels sdk.Either[[]C, R], byRule func(R) int) int {
	if channels.Second != nil {
		return byRule(*channels.Second)
	}
	return len(*channels.First)
}

// checkSize refuses, before it is built, a system that would be too large.
func (t *tree) checkSize(channels, layers int) error {
	var leaves, hops float64
	for j, leaf := range t.isLeaf {
		if leaf {
			leaves, hops = leaves+1, hops+float64(t.depth[j])
		}
	}
	each := float64(channels) * float64(layers)
	if leaves*each+float64(len(t.system.Sources)) > limits.Calls || 2*hops*each+float64(len(t.isLeaf)) > limits.Uses {
		return sdk.BadInput("channels", "%.0f leaves and %d channels make %.0f calls of %.0f hops in all, and the limits are %d and %d; use fewer",
			leaves, channels, leaves*each, hops*each, limits.Calls, limits.Uses/2)
	}
	return nil
}

// route is the uses of a channel from a leaf to the root.
func (t *tree) route(leaf, channel, demand int) []sdk.Use {
	uses := make([]sdk.Use, 0, t.depth[leaf])
	for j := leaf; j >= 0; j = t.parent[j] {
		uses = append(uses, sdk.Use{Link: j, Group: channel + 1, Demand: demand})
	}
	return uses
}

// finish returns the system, unless slashes in names gave two calls the same name.
func (t *tree) finish() (*sdk.System, error) {
	for j, link := range t.system.Links {
		if !strings.Contains(link.Name, "/") {
			continue
		}
		seen := map[string]bool{}
		for _, call := range t.system.Calls {
			if seen[call.Name] {
				return nil, sdk.BadInput(at("links", j, "name"), "two calls would be named %q; take the slashes out of the names", call.Name)
			}
			seen[call.Name] = true
		}
		break
	}
	return t.system, nil
}

func notALeaf(j int, name, key string) error {
	return sdk.BadInput(at("links", j, key), "%q has links below it, and only leaves have viewers; move the key to a leaf", name)
}
