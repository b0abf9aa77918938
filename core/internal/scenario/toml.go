package scenario

import (
	"errors"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
	"go.yaml.in/yaml/v3"
)

type tomlReader struct {
	parser unstable.Parser
	lines  lineCounter
	// comments stand above the expression that comes next.
	comments []string
}

func parseTOML(text string) (*yaml.Node, *problem) {
	if strings.Count(text, ".") > maxNodes { // here a dot starts a node too
		return nil, tooLarge()
	}
	r := tomlReader{lines: lineCounter{text: text}}
	r.parser.KeepComments = true
	r.parser.Reset([]byte(text))
	root := newMapping(1)
	table := root
	for r.parser.NextExpression() {
		var p *problem
		switch expression := r.parser.Expression(); expression.Kind {
		case unstable.Comment:
			r.comments = append(r.comments, string(expression.Data))
		case unstable.KeyValue:
			p = r.keyValue(table, expression, 1)
		default:
			table, p = r.header(root, expression)
		}
		if p != nil {
			return nil, p
		}
	}
	if err := r.parser.Error(); err != nil {
		return nil, r.problem(err)
	}
	if len(root.Content) == 0 {
		return nil, nil
	}
	document := newDocument(root)
	document.FootComment = r.takeComments()
	return document, nil
}

func (r *tomlReader) takeComments() string {
	text := strings.Join(r.comments, "\n")
	r.comments = nil
	return text
}

// header returns the table that [a.b] or [[a.b]] opens.
func (r *tomlReader) header(root *yaml.Node, expression *unstable.Node) (*yaml.Node, *problem) {
	parent, key, p := r.descend(root, expression)
	if p != nil {
		return nil, p
	}
	table, old := newMapping(key.Line), valueOf(parent, key.Value)
	switch {
	case expression.Kind == unstable.ArrayTable:
		table.HeadComment = r.takeComments()
		if old != nil && old.Kind == yaml.SequenceNode {
			old.Content = append(old.Content, table)
			return table, nil
		}
		return table, addPair(parent, key, newList(key.Line, table))
	case old != nil && old.Kind == yaml.MappingNode:
		return old, nil
	}
	key.HeadComment = r.takeComments()
	return table, addPair(parent, key, table)
}

// descend follows all but the last part of a dotted key, and makes the tables that are missing.
func (r *tomlReader) descend(table *yaml.Node, expression *unstable.Node) (parent, last *yaml.Node, p *problem) {
	depth := 0
	for parts := expression.Key(); parts.Next(); depth++ {
		key := newText(r.lines.at(int(parts.Node().Raw.Offset)), string(parts.Node().Data))
		if parts.IsLast() {
			return table, key, nil
		}
		if depth > maxDepth {
			return nil, nil, tooDeep(key.Line)
		}
		next := valueOf(table, key.Value)
		if next != nil && next.Kind == yaml.SequenceNode && len(next.Content) > 0 {
			next = next.Content[len(next.Content)-1]
		}
		if next == nil || next.Kind != yaml.MappingNode {
			next = newMapping(key.Line)
			if p := addPair(table, key, next); p != nil {
				return nil, nil, p
			}
		}
		table = next
	}
	return nil, nil, problemAt(table.Line, "is not valid TOML; a key is missing")
}

// addPair leaves repeated keys for resolve to report.
func addPair(table, key, value *yaml.Node) *problem {
	if len(table.Content) >= 2*maxKeys {
		return tooWide(key.Line)
	}
	table.Content = append(table.Content, key, value)
	return nil
}

func (r *tomlReader) keyValue(table *yaml.Node, expression *unstable.Node, depth int) *problem {
	parent, key, p := r.descend(table, expression)
	if p != nil {
		return p
	}
	key.HeadComment = r.takeComments()
	value, p := r.value(expression.Value(), key.Line, depth)
	if p != nil {
		return p
	}
	if next := expression.Next(); depth == 1 && next != nil && next.Kind == unstable.Comment {
		value.LineComment = string(next.Data)
	}
	return addPair(parent, key, value)
}

func (r *tomlReader) value(from *unstable.Node, line, depth int) (*yaml.Node, *problem) {
	if from.Raw.Length > 0 {
		line = r.lines.at(int(from.Raw.Offset))
	}
	switch from.Kind {
	case unstable.Array:
		return r.children(newList(line), from, depth)
	case unstable.InlineTable:
		return r.children(newMapping(line), from, depth)
	case unstable.Integer, unstable.Float, unstable.Bool:
		node := newPlain(line, string(from.Data))
		node.Column = int(from.Raw.Offset) // only differences of columns are used
		return node, nil
	default:
		return newText(line, string(from.Data)), nil
	}
}

func (r *tomlReader) children(parent *yaml.Node, from *unstable.Node, depth int) (*yaml.Node, *problem) {
	if depth > maxDepth {
		return nil, tooDeep(parent.Line)
	}
	for children := from.Children(); children.Next(); {
		switch child := children.Node(); child.Kind {
		case unstable.Comment:
		case unstable.KeyValue:
			if p := r.keyValue(parent, child, depth+1); p != nil {
				return nil, p
			}
		default:
			item, p := r.value(child, parent.Line, depth+1)
			if p != nil {
				return nil, p
			}
			parent.Content = append(parent.Content, item)
		}
	}
	return compact(parent), nil
}

func (r *tomlReader) problem(err error) *problem {
	offset := len(r.lines.text)
	if syntax, ok := errors.AsType[*unstable.ParserError](err); ok && len(syntax.Highlight) > 0 {
		offset = int(r.parser.Range(syntax.Highlight).Offset)
	}
	line := r.lines.at(min(offset, len(r.lines.text)-1))
	if strings.Contains(err.Error(), "nest") {
		return tooDeep(line)
	}
	return problemAt(line, "is not valid TOML (%v); write key = value, with quotes round text and a point in decimals", err)
}
