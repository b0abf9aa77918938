package cluster

import (
	"sync"
	"time"
)

// crew is what a host has heard from workers. It only sizes batches and prompts
// the waiting message: JetStream alone decides who gets what.
type crew struct {
	lock    sync.Mutex
	heard   time.Time
	workers map[string]hand
}

type hand struct {
	threads int
	heard   time.Time
}

func (c *crew) hear(worker string, threads int) {
	c.lock.Lock()
	defer c.lock.Unlock()
	if c.heard = time.Now(); c.workers == nil {
		c.workers = map[string]hand{}
	}
	c.workers[worker] = hand{max(1, threads), c.heard}
}

// lastHeard is zero if no worker ever was.
func (c *crew) lastHeard() time.Time {
	c.lock.Lock()
	defer c.lock.Unlock()
	return c.heard
}

// threads counts those of the workers that were heard lately.
func (c *crew) threads() (n int) {
	c.lock.Lock()
	defer c.lock.Unlock()
	for name, h := range c.workers {
		if n += h.threads; time.Since(h.heard) > idleFor {
			delete(c.workers, name)
		}
	}
	return n
}
