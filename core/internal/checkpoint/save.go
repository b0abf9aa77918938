package checkpoint

import (
	"fmt"
	"maps"
	"time"
)

const (
	leastPause = 200 * time.Millisecond
	mostPause  = 30 * time.Second
	// pausePerSave times what a save took passes before the next, so saving costs little on any disk.
	pausePerSave = 30
)

// saveOften writes in the background, so that sampling does not wait for the disk,
// and a round is saved however long the next one takes.
func (c *Checkpoint) saveOften() {
	defer close(c.stopped)
	for pause := leastPause; ; {
		select {
		case <-c.stop:
			return
		case <-time.After(pause):
		}
		start := time.Now()
		err := c.save()
		if err != nil && !c.failing {
			c.warn(fmt.Sprintf("the checkpoint %s cannot be written: %v; the run goes on, and will try again", c.name, cause(err)))
		}
		c.failing, pause = err != nil, min(mostPause, max(leastPause, pausePerSave*time.Since(start)))
	}
}

func (c *Checkpoint) save() error {
	c.disk.Lock()
	defer c.disk.Unlock()
	c.lock.Lock()
	drafts := maps.Clone(c.unsaved)
	c.lock.Unlock()
	if len(drafts) == 0 {
		return nil
	}
	if j := c.journal; j.header == nil || j.wasteful() {
		if err := j.rewrite(c.id); err != nil {
			return err
		}
	}
	return c.journal.update(func(add func(head, []byte) error) error {
		for k, d := range drafts {
			data, err := encodeWork(d.work)
			if err == nil {
				err = add(d.head, data)
			}
			if err != nil {
				return err
			}
			c.lock.Lock()
			if c.unsaved[k] == d {
				delete(c.unsaved, k)
			}
			c.lock.Unlock()
		}
		return nil
	})
}

// Close saves what is left and frees the file. If the command came to its end, the
// next one will give more time to the studies that ran out of it.
func (c *Checkpoint) Close(ended bool) error {
	defer c.unlock()
	c.stopSaving()
	err, j := c.save(), c.journal
	stale := j.torn || len(j.damaged) > 0 || j.wasteful()
	for _, e := range j.entries {
		if ended && e.TimedOut > 0 {
			e.TimedOut, stale = 0, true
		}
	}
	if err == nil && stale {
		err = j.rewrite(j.header)
	}
	if err != nil {
		return fmt.Errorf("the checkpoint %s lacks the latest work: %w", c.name, cause(err))
	}
	return nil
}

// Abandon frees a file that has been refused, and leaves it as it is.
func (c *Checkpoint) Abandon() {
	c.stopSaving()
	c.unlock()
}

func (c *Checkpoint) stopSaving() {
	close(c.stop)
	<-c.stopped
}
