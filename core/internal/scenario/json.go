package scenario

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"go.yaml.in/yaml/v3"
)

// lineCounter turns offsets into lines, quickly while the offsets rise.
type lineCounter struct {
	text           string
	offset, breaks int
}

func (c *lineCounter) at(offset int) int {
	offset = min(max(offset, 0), len(c.text))
	if offset < c.offset {
		c.breaks -= strings.Count(c.text[offset:c.offset], "\n")
	} else {
		c.breaks += strings.Count(c.text[c.offset:offset], "\n")
	}
	c.offset = offset
	return c.breaks + 1
}

// jsonReader is needed because not all JSON is YAML to our YAML parser: surrogate pairs, for one.
type jsonReader struct {
	decoder *json.Decoder
	lines   lineCounter
}

func parseJSON(text string) (*yaml.Node, *problem) {
	if strings.TrimSpace(text) == "" {
		return nil, nil
	}
	r := jsonReader{json.NewDecoder(strings.NewReader(text)), lineCounter{text: text}}
	// Only this reports the true offset of a syntax error.
	if err := json.Unmarshal([]byte(text), new(json.RawMessage)); err != nil {
		return nil, r.problem(err)
	}
	r.decoder.UseNumber()
	root, p := r.value(1)
	if p != nil {
		return nil, p
	}
	return newDocument(root), nil
}

func (r *jsonReader) value(depth int) (*yaml.Node, *problem) {
	token, err := r.decoder.Token()
	if err != nil {
		return nil, r.problem(err)
	}
	end := int(r.decoder.InputOffset())
	line := r.lines.at(end)
	switch token := token.(type) {
	case json.Delim:
		if token == '{' {
			return r.children(newMapping(line), depth)
		}
		return r.children(newList(line), depth)
	case string:
		return newText(line, token), nil
	case json.Number:
		node := newPlain(line, token.String())
		node.Column = end - len(token) // only differences of columns are used
		return node, nil
	case nil:
		return &yaml.Node{Kind: yaml.ScalarNode, Tag: nullTag, Value: "null", Line: line}, nil
	default:
		return newPlain(line, fmt.Sprint(token)), nil
	}
}

func (r *jsonReader) children(parent *yaml.Node, depth int) (*yaml.Node, *problem) {
	if depth > maxDepth {
		return nil, tooDeep(parent.Line)
	}
	for r.decoder.More() {
		child, p := r.value(depth + 1)
		if p != nil {
			return nil, p
		}
		parent.Content = append(parent.Content, child)
	}
	if _, err := r.decoder.Token(); err != nil {
		return nil, r.problem(err)
	}
	return compact(parent), nil
}

func (r *jsonReader) problem(err error) *problem {
	offset := len(r.lines.text)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		offset = int(syntax.Offset)
	}
	line := r.lines.at(offset - 1)
	if strings.Contains(err.Error(), "max depth") {
		return tooDeep(line)
	}
	return problemAt(line, "is not valid JSON (%v); JSON has double quotes, decimal points, no comments and no comma before a closing bracket", err)
}

// compact has a link or a route from JSON or TOML written on one line of YAML.
func compact(node *yaml.Node) *yaml.Node {
	for _, child := range node.Content {
		if child.Kind == yaml.MappingNode || child.Kind == yaml.SequenceNode && (node.Kind == yaml.SequenceNode || !isFlat(child)) {
			return node
		}
	}
	node.Style = yaml.FlowStyle
	return node
}

func isFlat(list *yaml.Node) bool {
	return len(list.Content) == 0 || list.Content[0].Kind == yaml.ScalarNode
}
