// Package bottleneck describes a RED queue and the traffic through it, for the
// fluid models and the simulator alike. Time is counted in mean service times,
// so a rate is a share of the link's.
package bottleneck

import "math"

// Link is a queue with its traffic: Classes of TCP sources, or else Arrivals.
type Link struct {
	Classes  []Class
	Arrivals *Arrivals
	// Buffer (K) counts the packet in service, and is 0 if infinite.
	Buffer int
	// SCV is the squared coefficient of variation of a service time.
	SCV float64
	// Weight (β) is that of each arrival in the average queue.
	Weight float64
	RED    Profile
	// RIO, if set, drops in-profile packets by the average queue of those alone.
	RIO *Profile
	// QueueingDelay adds the time in the queue to every round trip.
	QueueingDelay bool
}

// Class is a population of like TCP sources.
type Class struct {
	Name    string
	Sources float64 // m
	RTT     float64 // R
	// InProfile is the share of its packets that RIO protects.
	InProfile float64
}

// State is where a link starts from, having been there for all time before.
type State struct {
	Queue, Average float64
	// Window is that of every source, in packets.
	Window float64
}

// RoundTrip returns a class's round-trip time at a queue length.
func (l *Link) RoundTrip(c Class, queue float64) float64 {
	if l.QueueingDelay {
		return c.RTT + max(queue, 0)
	}
	return c.RTT
}

// RatePerWindow returns the total sending rate when every window is one packet.
func (l *Link) RatePerWindow(queue float64) (rate float64) {
	for _, c := range l.Classes {
		rate += c.Sources / l.RoundTrip(c, queue)
	}
	return rate
}

// RTTs returns the shortest and the longest round-trip time: +Inf and 0 without classes.
func (l *Link) RTTs() (shortest, longest float64) {
	shortest = math.Inf(1)
	for _, c := range l.Classes {
		shortest, longest = min(shortest, c.RTT), max(longest, c.RTT)
	}
	return shortest, longest
}

// InProfile returns the share of packets that RIO protects when all windows are equal.
func (l *Link) InProfile(queue float64) (share float64) {
	if l.Arrivals != nil {
		return l.Arrivals.InProfile
	}
	for _, c := range l.Classes {
		share += c.InProfile * c.Sources / l.RoundTrip(c, queue)
	}
	return share / l.RatePerWindow(queue)
}

// SteadyWindow returns the window at which TCP's growth and halving balance (eq. 3.2).
func SteadyWindow(loss float64) float64 { return math.Sqrt(2 * (1 - loss) / loss) }

// SteadyLoss inverts SteadyWindow.
func SteadyLoss(window float64) float64 { return 2 / (2 + window*window) }

// Either returns the chance that at least one of two independent losses happens.
func Either(a, b float64) float64 { return a + b - a*b }
