package main

import (
	"math"
	"testing"

	"github.com/lossim/lossim/sdk/sdktest"
)

func TestPlugin(t *testing.T) {
	sdktest.Check(t, ".", `{"channels": [{"name": "a"}, {"name": "b"}], "links": [{"name": "l", "capacity": 1, "viewers": 3}]}`)
}

// With room for one channel, a is blocked when the other two viewers hold b. Each
// watches a and b with odds 0.75 and 0.25, so a channel at odds x is held with weight (1+x)² − 1.
func TestRoomForOneChannel(t *testing.T) {
	m := model{
		Channels: []channel{{"a", 1, 3}, {"b", 1, 1}},
		Links:    []link{{Name: "root", Capacity: 1}, {Name: "leaf", Parent: "root", Capacity: 2, Viewers: 3, Load: 1}},
	}
	system, err := m.Compile(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	a, b := 1.75*1.75-1, 1.25*1.25-1
	got := sdktest.Blocking(t, system)
	for c, want := range []float64{b / (1 + a + b), a / (1 + a + b)} {
		if math.Abs(got[c]-want) > 1e-12 {
			t.Errorf("%s is blocked %g of the time, want %g", system.Calls[c].Name, got[c], want)
		}
	}
}
