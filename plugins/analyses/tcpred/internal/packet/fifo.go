package packet

// fifo is a first-in, first-out list in a ring whose size is a power of two.
type fifo[T any] struct {
	ring          []T
	first, length int
}

func (f *fifo[T]) push(item T) {
	if f.length == len(f.ring) {
		grown := make([]T, max(2, 2*f.length))
		n := copy(grown, f.ring[f.first:])
		copy(grown[n:], f.ring[:f.first])
		f.ring, f.first = grown, 0
	}
	f.ring[(f.first+f.length)&(len(f.ring)-1)] = item
	f.length++
}

func (f *fifo[T]) front() *T { return &f.ring[f.first] }

func (f *fifo[T]) pop() T {
	item := f.ring[f.first]
	f.first, f.length = (f.first+1)&(len(f.ring)-1), f.length-1
	return item
}
