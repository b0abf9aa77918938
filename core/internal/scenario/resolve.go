package scenario

import (
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/lossim/lossim/core/internal/textfile"
)

// Bounds on a scenario, with its aliases written out. docs/limits.md states them for users.
const (
	maxDepth = 64
	maxKeys  = 1000 // of one mapping
	maxNodes = 20_000_000
)

// longestPath keeps the message about a deep nest short.
const longestPath = 8

var knownTags = []string{textTag, nullTag, mergeTag, "!!int", "!!float", "!!bool", "!!map", "!!seq"}

// checkSize counts the marks that start a node, since a parser takes about 200 bytes for each.
func checkSize(text string) *problem {
	marks := 0
	for _, mark := range []string{",", ":", "=", "[", "{", "- ", "-\n", "? ", "?\n"} {
		marks += strings.Count(text, mark)
	}
	if marks > maxNodes {
		return tooLarge()
	}
	return nil
}

func tooLarge() *problem {
	return problemAt(0, "holds more than the limit of %d keys and values; make the model smaller", maxNodes)
}

func tooDeep(line int) *problem {
	return problemAt(line, "is nested more deeply than the limit of %d levels; check the brackets and the indentation", maxDepth)
}

func tooWide(line int) *problem {
	return problemAt(line, "has more than the limit of %d keys in one place; write links and classes as lists", maxKeys)
}

// extent measures a tree as if its aliases were written out.
type extent struct{ nodes, bytes, depth int }

type resolver struct {
	total   extent // of all that was walked; depth is the deepest level under the current node
	anchors map[*yaml.Node]extent
}

// resolve rids a freshly parsed tree of aliases and merge keys, and checks its keys and size.
// An alias becomes a node like its target, with the same children and with Alias still set.
func resolve(root *yaml.Node) (*yaml.Node, *problem) {
	r := resolver{anchors: map[*yaml.Node]extent{}}
	p := r.walk(root, 1)
	if p != nil {
		p.path = p.path[:min(len(p.path), longestPath)]
	}
	return root, p
}

func (r *resolver) walk(node *yaml.Node, depth int) *problem {
	switch {
	case depth > maxDepth:
		return tooDeep(node.Line)
	case node.Kind == yaml.AliasNode:
		return r.alias(node, depth)
	case node.Style&yaml.TaggedStyle != 0 && !slices.Contains(knownTags, node.Tag):
		return problemAt(node.Line, "the YAML tag %s has no meaning here; remove it, or put the value in quotes", quote(node.Tag))
	}
	before := r.total
	r.total = extent{before.nodes + 1, before.bytes + len(node.Value), depth}
	for at, child := range node.Content {
		if p := r.walk(child, depth+1); p != nil {
			return p.within(stepTo(node, at))
		}
	}
	if node.Kind == yaml.MappingNode {
		if p := settleKeys(node); p != nil {
			return p
		}
	}
	if node.Anchor != "" {
		r.anchors[node] = extent{r.total.nodes - before.nodes, r.total.bytes - before.bytes, r.total.depth - depth}
	}
	r.total.depth = max(r.total.depth, before.depth)
	return nil
}

func stepTo(parent *yaml.Node, at int) string {
	if parent.Kind == yaml.MappingNode {
		return parent.Content[at-at%2].Value
	}
	return label(parent.Content[at], at)
}

func (r *resolver) alias(node *yaml.Node, depth int) *problem {
	target := node.Alias
	size, done := r.anchors[target]
	if !done {
		return problemAt(node.Line, "the alias *%s stands inside its own anchor; write the value out", node.Value)
	}
	r.total = extent{r.total.nodes + size.nodes, r.total.bytes + size.bytes, max(r.total.depth, depth+size.depth)}
	switch {
	case r.total.depth > maxDepth:
		return tooDeep(node.Line)
	case r.total.nodes > maxNodes || r.total.bytes > textfile.MaxSize:
		return problemAt(node.Line, "the aliases expand past the limit of %d values or %d MB; use fewer aliases", maxNodes, textfile.MaxSize>>20)
	}
	node.Kind, node.Style, node.Tag, node.Value, node.Content = target.Kind, target.Style, target.Tag, target.Value, target.Content
	return nil
}

// settleKeys leaves a mapping with scalar keys that all differ.
func settleKeys(mapping *yaml.Node) *problem {
	if len(mapping.Content) > 2*maxKeys {
		return tooWide(mapping.Line)
	}
	joinCommas(mapping)
	seen := make(map[string]int, 8)
	merges := false
	for at := 0; at < len(mapping.Content); at += 2 {
		key := mapping.Content[at]
		if key.Kind != yaml.ScalarNode {
			return problemAt(key.Line, "%s stands where a key should; check the brackets and the colons", describe(key))
		}
		if key.Tag == mergeTag {
			merges = true
			continue
		}
		word := fold(key.Value)
		if first, ok := seen[word]; ok {
			return problemAt(key.Line, "is given twice%s; remove one, or start a new list item", alsoOn(first)).within(key.Value)
		}
		seen[word] = key.Line
	}
	if merges {
		return merge(mapping, seen)
	}
	return nil
}

func alsoOn(line int) string {
	if line <= 0 {
		return ""
	}
	return ", first on line " + strconv.Itoa(line)
}

// merge replaces each `<<` by the keys that it brings and that were not seen.
func merge(mapping *yaml.Node, seen map[string]int) *problem {
	var pairs []*yaml.Node
	for pair := range slices.Chunk(mapping.Content, 2) {
		if pair[0].Tag != mergeTag {
			pairs = append(pairs, pair...)
			continue
		}
		for _, source := range itemsOf(pair[1]) {
			if source.Kind != yaml.MappingNode {
				return problemAt(source.Line, "%s cannot be merged; give an alias of a set of keys", describe(source)).within("<<")
			}
			for brought := range slices.Chunk(source.Content, 2) {
				word := fold(brought[0].Value)
				if _, ok := seen[word]; !ok {
					seen[word] = brought[0].Line
					pairs = append(pairs, brought...)
				}
			}
		}
	}
	if len(pairs) > 2*maxKeys {
		return tooWide(mapping.Line)
	}
	mapping.Content = pairs
	return nil
}

// itemsOf takes anything but a list as a list of one.
func itemsOf(node *yaml.Node) []*yaml.Node {
	if node.Kind == yaml.SequenceNode {
		return node.Content
	}
	return []*yaml.Node{node}
}
