package scenario

import (
	"bytes"
	"fmt"
	"slices"

	"go.yaml.in/yaml/v3"
)

// YAML writes the scenario, with its comments and with the anchors that edits left whole.
func (f *File) YAML() ([]byte, error) {
	// The encoder garbles comments in a few odd places, and the values matter more.
	for _, faithful := range []bool{true, false} {
		w := writer{faithful: faithful, anchors: map[string]*yaml.Node{}}
		document := newDocument(w.copy(f.root))
		document.HeadComment, document.FootComment = f.head, f.foot
		if data, err := encode(document); err == nil && f.readsAs(data) {
			return data, nil
		}
	}
	return nil, fmt.Errorf("%s cannot be written as YAML that reads back the same", f.Name)
}

func encode(document *yaml.Node) ([]byte, error) {
	var out bytes.Buffer
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	if err := encoder.Encode(document); err != nil {
		return nil, err
	}
	err := encoder.Close()
	return out.Bytes(), err
}

func (f *File) readsAs(data []byte) bool {
	again, err := Parse(".yaml", string(data))
	return err == nil && same(f.root, again.root)
}

func same(a, b *yaml.Node) bool {
	if isNull(a) || isNull(b) {
		return isNull(a) == isNull(b)
	}
	return a.Kind == b.Kind && a.Value == b.Value && slices.EqualFunc(a.Content, b.Content, same)
}

type writer struct {
	// faithful keeps comments, anchors and styles.
	faithful bool
	// anchors holds what each name stands for at this point of the output.
	anchors map[string]*yaml.Node
}

func (w *writer) copy(node *yaml.Node) *yaml.Node {
	out := &yaml.Node{Kind: node.Kind, Tag: node.Tag, Value: node.Value}
	if isNull(node) {
		out.Value = "null" // in brackets an empty value would be written as ''
	}
	if !w.faithful {
		if node.Kind == yaml.ScalarNode && !isNull(node) {
			out.Tag, out.Style = textTag, yaml.DoubleQuotedStyle
		}
	} else if alias := w.decorate(out, node); alias {
		return out
	}
	for _, child := range node.Content {
		out.Content = append(out.Content, w.copy(child))
	}
	return out
}

// decorate gives out the looks of node, and reports whether an alias can stand for it.
func (w *writer) decorate(out, node *yaml.Node) bool {
	out.HeadComment, out.LineComment, out.FootComment = node.HeadComment, node.LineComment, node.FootComment
	target := node
	if node.Alias != nil {
		target = node.Alias
	}
	if target.Anchor != "" && w.anchors[target.Anchor] == target {
		out.Kind, out.Tag, out.Value = yaml.AliasNode, "", target.Anchor
		return true
	}
	out.Style, out.Anchor = node.Style, target.Anchor
	if target.Anchor != "" {
		w.anchors[target.Anchor] = target
	}
	return false
}
