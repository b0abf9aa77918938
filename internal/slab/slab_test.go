package slab

import (
	"slices"
	"testing"
)

func TestSlicesShareNothing(t *testing.T) {
	var s Of[int]
	var made [][]int
	for n := range 300 {
		made = append(made, s.Clone(slices.Repeat([]int{n}, n%70)))
	}
	for _, items := range made {
		_ = append(items, -1)
	}
	for n, items := range made {
		if !slices.Equal(items, slices.Repeat([]int{n}, n%70)) {
			t.Fatalf("slice %d is %v", n, items)
		}
	}
}
