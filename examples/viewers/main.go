// Command lossim-model-viewers is a worked example of a model: a multicast tree
// with finitely many viewers, who each watch one channel at a time. Nyberg, Virtamo
// and Aalto (2000) list finite populations among their open problems.
package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/lossim/lossim/sdk"
)

func main() { sdk.Serve(model{}) }

type model struct {
	Channels []channel `json:"channels" help:"what can be watched" required:"true"`
	Links    []link    `json:"links" help:"the tree, each link after its parent" required:"true"`
}

type channel struct {
	Name       string  `json:"name" help:"the second part of a call's name" required:"true"`
	Bandwidth  int     `json:"bandwidth" help:"units that it takes on a link" default:"1" min:"1" max:"10000000"`
	Popularity float64 `json:"popularity" help:"its weight in a viewer's choice" default:"1" min:"1e-100" max:"1e100"`
}

type link struct {
	Name     string  `json:"name" help:"the first part of a call's name" required:"true"`
	Parent   string  `json:"parent" help:"the next link towards the root"`
	Capacity int     `json:"capacity" help:"units of bandwidth" required:"true" min:"0" max:"10000000"`
	Viewers  int     `json:"viewers" help:"people at the end of this link" min:"0" max:"10000"`
	Load     float64 `json:"load" help:"Erlangs of an idle viewer, over all channels" default:"1" min:"0" max:"1e15" scale:"load"`
}

func (model) Info() sdk.Info {
	return sdk.Info{Name: "viewers", Version: "1.0.0", Summary: "multicast to finitely many viewers, who watch one channel at a time"}
}

// Compile makes a source of each viewer. A channel is a group, so a link carries it once.
func (m model) Compile(context.Context) (*sdk.System, error) {
	if err := m.checkChannels(); err != nil {
		return nil, err
	}
	system := &sdk.System{}
	routes := map[string][]int{"": nil}
	for j, l := range m.Links {
		above, ok := routes[l.Parent]
		if !ok {
			return nil, sdk.BadInput(fmt.Sprintf("links.%d.parent", j), "no link above this one is named %q; list a parent before its children", l.Parent)
		}
		if _, taken := routes[l.Name]; taken {
			return nil, sdk.BadInput(fmt.Sprintf("links.%d.name", j), "%q is empty or taken; give each link a name of its own", l.Name)
		}
		routes[l.Name] = append([]int{j}, above...)
		system.Links = append(system.Links, sdk.Link{Name: l.Name, Capacity: l.Capacity})
		if l.Viewers == 0 {
			continue
		}
		// Only an idle viewer asks for a channel, and those of one link are alike.
		viewer, asker := m.viewer(l, routes[l.Name]), &sdk.Pin{Source: len(system.Sources)}
		for i, c := range m.Channels {
			system.Calls = append(system.Calls, sdk.Call{Name: l.Name + "/" + c.Name, Hops: viewer.Values[i+1].Uses, Pin: asker})
		}
		system.Sources = append(system.Sources, slices.Repeat([]sdk.Source{viewer}, l.Viewers)...)
	}
	if len(system.Calls) == 0 {
		return nil, sdk.BadInput("links", "no link has viewers; give one some")
	}
	return system, nil
}

// viewer is idle, or watches channel i with odds of load × the channel's share.
func (m model) viewer(l link, route []int) sdk.Source {
	idle, weights := 1/(1+l.Load), 0.0
	for _, c := range m.Channels {
		weights += c.Popularity
	}
	values := []sdk.Value{{Probability: idle}}
	for i, c := range m.Channels {
		watching := sdk.Value{Probability: idle * l.Load * c.Popularity / weights}
		for _, j := range route {
			watching.Uses = append(watching.Uses, sdk.Use{Link: j, Group: i + 1, Demand: c.Bandwidth})
		}
		values = append(values, watching)
	}
	return sdk.Source{Name: "a viewer at " + l.Name, Family: sdk.Tabulated, Values: values}
}

func (m model) checkChannels() error {
	if len(m.Channels) == 0 {
		return sdk.BadInput("channels", "is empty; add a channel")
	}
	for i, c := range m.Channels {
		if slices.ContainsFunc(m.Channels[:i], func(other channel) bool { return other.Name == c.Name }) {
			return sdk.BadInput(fmt.Sprintf("channels.%d.name", i), "%q is taken; give each channel a name of its own", c.Name)
		}
	}
	return nil
}
