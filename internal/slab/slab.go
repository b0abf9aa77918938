// Package slab cuts many short slices from few allocations. A large system has
// millions, which would keep the allocator and the collector busy for seconds.
package slab

// Of hands out slices of T. Its zero value is ready.
type Of[T any] struct {
	free []T
	size int
}

const largest = 1 << 14

// Make returns n zeros, or nil for none. Appending to them touches no other slice.
func (s *Of[T]) Make(n int) []T {
	if n == 0 {
		return nil
	}
	if n > len(s.free) {
		s.size = min(largest, 2*s.size+16)
		if 4*n > s.size {
			return make([]T, n)
		}
		s.free = make([]T, s.size)
	}
	out := s.free[:n:n]
	s.free = s.free[n:]
	return out
}

// Clone returns a copy of items.
func (s *Of[T]) Clone(items []T) []T {
	out := s.Make(len(items))
	copy(out, items)
	return out
}
