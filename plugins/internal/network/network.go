// Package network indexes a system for sampling, and keeps states of it.
//
// Each source is confined to the values that fit an empty network. Blocking is a
// ratio over feasible states, so this changes no answer.
package network

import (
	"slices"

	"github.com/lossim/lossim/sdk"
)

// Alone is the group of a use that shares with no other, and of a hop that joins none.
const Alone = -1

// NoPin is the pin of a call that holds no source idle.
const NoPin = -1

// Network is a system with its cross-references. It is never changed once built.
type Network struct {
	Links   []Link
	Groups  []Group
	Sources []Source
	Calls   []Call
	slots   int
}

// Link is a link with the sources that can put a demand on it, in rising order.
type Link struct {
	Name     string
	Capacity int32
	Users    []int32
}

// Group is a set of uses of one link that share capacity.
type Group struct {
	Link int32
	// Demands are the distinct demands of its uses, rising.
	Demands []int32
	slot    int32 // where a State counts the uses of each demand
}

// Use is a demand on a link. Its group indexes Network.Groups, or is Alone.
type Use struct {
	Link, Group, Demand int32
	slot                int32
}

// Call is a call whose hops name the network's groups.
type Call struct {
	Hops []Use
	Pin  int32
}

// New indexes a valid system.
func New(system *sdk.System) *Network {
	n := &Network{Links: make([]Link, len(system.Links)), Sources: make([]Source, len(system.Sources))}
	for j, link := range system.Links {
		n.Links[j] = Link{Name: link.Name, Capacity: int32(link.Capacity)}
	}
	groups := map[[2]int]int32{}
	for k := range system.Sources {
		n.addSource(int32(k), &system.Sources[k], groups)
	}
	n.placeSlots()
	for _, call := range system.Calls {
		c := Call{Pin: NoPin}
		if call.Pin != nil {
			c.Pin = int32(call.Pin.Source)
		}
		for _, hop := range call.Hops {
			group, ok := groups[[2]int{hop.Link, hop.Group}]
			if !ok {
				group = Alone
			}
			c.Hops = append(c.Hops, Use{Link: int32(hop.Link), Group: group, Demand: int32(hop.Demand)})
		}
		n.Calls = append(n.Calls, c)
	}
	return n
}

func (n *Network) addSource(k int32, in *sdk.Source, groups map[[2]int]int32) {
	s := &n.Sources[k]
	s.Family, s.Load, s.Population = in.Family, in.Load, in.Population
	if s.Counts() {
		switch {
		case s.Load == 0:
		case s.Family == sdk.Binomial:
			s.Most = int32(min(in.Population, n.room(in.Uses)))
		default:
			s.Most = int32(n.room(in.Uses))
		}
		if s.Most > 0 {
			s.Uses = n.index(k, in.Uses, groups)
		}
		return
	}
	s.Most = int32(len(in.Values) - 1)
	s.Weights, s.Values = make([]float64, len(in.Values)), make([][]Use, len(in.Values))
	sum := 0.0
	for v, value := range in.Values {
		if value.Probability > 0 && n.room(value.Uses) > 0 {
			s.Weights[v], s.Values[v] = value.Probability, n.index(k, value.Uses, groups)
			sum += value.Probability
		}
	}
	if sum == 0 {
		s.Weights[0], s.Hopeless, sum = 1, true, 1
	}
	for v := range s.Weights {
		s.Weights[v] /= sum
	}
}

// room is how many times the uses fit an empty network.
func (n *Network) room(uses []sdk.Use) int {
	room := 1 << 30
	for _, use := range uses {
		room = min(room, int(n.Links[use.Link].Capacity)/use.Demand)
	}
	return room
}

func (n *Network) index(k int32, uses []sdk.Use, groups map[[2]int]int32) []Use {
	out := make([]Use, len(uses))
	for i, use := range uses {
		out[i] = Use{Link: int32(use.Link), Group: Alone, Demand: int32(use.Demand)}
		if link := &n.Links[use.Link]; len(link.Users) == 0 || link.Users[len(link.Users)-1] != k {
			link.Users = append(link.Users, k)
			n.Sources[k].Links = append(n.Sources[k].Links, int32(use.Link))
		}
		if use.Group == 0 {
			continue
		}
		key := [2]int{use.Link, use.Group}
		g, ok := groups[key]
		if !ok {
			g = int32(len(n.Groups))
			groups[key], n.Groups = g, append(n.Groups, Group{Link: int32(use.Link)})
		}
		if at, found := slices.BinarySearch(n.Groups[g].Demands, out[i].Demand); !found {
			n.Groups[g].Demands = slices.Insert(n.Groups[g].Demands, at, out[i].Demand)
		}
		out[i].Group = g
	}
	return out
}

func (n *Network) placeSlots() {
	for g := range n.Groups {
		n.Groups[g].slot = int32(n.slots)
		n.slots += len(n.Groups[g].Demands)
	}
	for k := range n.Sources {
		for _, uses := range n.Sources[k].Values {
			for i, use := range uses {
				if use.Group != Alone {
					rank, _ := slices.BinarySearch(n.Groups[use.Group].Demands, use.Demand)
					uses[i].slot = n.Groups[use.Group].slot + int32(rank)
				}
			}
		}
	}
}

// Hopeless reports whether some source has no value that fits, so that no state
// is feasible. An estimator then has nothing to sample.
func (n *Network) Hopeless() bool {
	return slices.ContainsFunc(n.Sources, func(s Source) bool { return s.Hopeless })
}
