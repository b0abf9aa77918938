package output

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

// IsTerminal reports whether a person is watching w.
func IsTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
}

// Progress is a bar on a terminal. Elsewhere it is nil, and its methods do nothing.
type Progress struct {
	lock       sync.Mutex
	fraction   float64
	text       string
	stop, done chan struct{}
}

const (
	barWidth = 24
	// redraw is also the wait before the first drawing, so that short runs show no bar.
	redraw = 200 * time.Millisecond
)

// NewProgress starts a bar if w is a terminal. Close must follow.
func NewProgress(w io.Writer) *Progress {
	if !IsTerminal(w) {
		return nil
	}
	p := &Progress{text: "preparing", stop: make(chan struct{}), done: make(chan struct{})}
	go p.draw(w.(*os.File))
	return p
}

// Set says how much is done, from 0 to 1, and what to show beside the bar.
func (p *Progress) Set(fraction float64, text string) {
	if p == nil {
		return
	}
	p.lock.Lock()
	defer p.lock.Unlock()
	p.fraction, p.text = min(1, fraction), Printable(text)
}

// Close wipes the bar.
func (p *Progress) Close() {
	if p != nil {
		close(p.stop)
		<-p.done
	}
}

func (p *Progress) draw(terminal *os.File) {
	defer close(p.done)
	start, ticker := time.Now(), time.NewTicker(redraw)
	defer ticker.Stop()
	for wipe := ""; ; wipe = "\r\x1b[K" {
		select {
		case <-p.stop:
			fmt.Fprint(terminal, wipe)
			return
		case <-ticker.C:
		}
		p.lock.Lock()
		full := max(0, int(p.fraction*barWidth))
		line := []rune(fmt.Sprintf("[%s%s] %.0f s  %s", strings.Repeat("#", full), strings.Repeat("-", barWidth-full), time.Since(start).Seconds(), p.text))
		p.lock.Unlock()
		// A line that wraps could not be wiped.
		if width, _, err := term.GetSize(int(terminal.Fd())); err == nil && width > 0 {
			line = line[:min(len(line), width-1)]
		}
		fmt.Fprintf(terminal, "\r%s\x1b[K", string(line))
	}
}
