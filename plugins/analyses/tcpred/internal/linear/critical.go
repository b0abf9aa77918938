package linear

import (
	"github.com/lossim/lossim/plugins/analyses/tcpred/internal/bisect"
	"github.com/lossim/lossim/plugins/analyses/tcpred/internal/bottleneck"
)

// The round-trip times searched, and the ratio between those tried.
const (
	shortestRTT = 1e-6
	longestRTT  = 1e15
	stride      = 1.01
)

// CriticalRTT returns the round-trip time above which eq. 3.13 stops being
// stable, the equilibrium moving with it. It ends the stable range that holds the
// link's own time, or else the nearest one below, or else the nearest above.
func CriticalRTT(link bottleneck.Link) (float64, bool) {
	class := link.Classes[0]
	link.Classes = []bottleneck.Class{class}
	unstable := func(rtt float64) bool {
		link.Classes[0].RTT = rtt
		r, ok := Reduce(&link)
		return !ok || !r.Stable()
	}
	rtt := class.RTT
	for rtt >= shortestRTT && unstable(rtt) {
		rtt /= stride
	}
	if rtt < shortestRTT {
		for rtt = class.RTT; rtt < longestRTT && unstable(rtt); {
			rtt *= stride
		}
	}
	for ; rtt < longestRTT; rtt *= stride {
		if unstable(rtt * stride) {
			return bisect.First(rtt, rtt*stride, unstable), true
		}
	}
	return 0, false
}
