package netfile

import (
	"encoding/xml"
	"errors"
	"io"
	"strings"
	"unicode"

	"github.com/lossim/lossim/core/internal/lazy"
)

// deepest bounds the nesting of a file, and so the recursion over it.
const deepest = 100

// element is a part of an XML or GML file. XML's attributes are children like any other.
type element struct {
	Place
	name, text string
	children   []*element
}

// all returns the elements at the end of a path of names, in any letter case.
func (e *element) all(path ...string) (found []*element) {
	if len(path) == 0 {
		return []*element{e}
	}
	for _, child := range e.children {
		if strings.EqualFold(child.name, path[0]) {
			found = append(found, child.all(path[1:]...)...)
		}
	}
	return found
}

// get returns the text of the first element at a path, or "".
func (e *element) get(path ...string) string {
	if found := e.all(path...); len(found) > 0 {
		return strings.TrimSpace(found[0].text)
	}
	return ""
}

// amount returns the number at a path, or 0 if there is none.
func (e *element) amount(path ...string) (float64, error) {
	if e.get(path...) == "" {
		return 0, nil
	}
	return parseAmount(e.all(path...)[0].Place, path[len(path)-1], e.get(path...), unknownMark)
}

// need returns an error unless the element has all these children.
func (e *element) need(names ...string) error {
	for _, name := range names {
		if e.get(name) == "" {
			return e.Errorf("this %s has no %s; add one", e.name, name)
		}
	}
	return nil
}

func parseXML(name, text string) (*Network, error) {
	root, err := xmlTree(name, text)
	switch {
	case err != nil:
		return nil, err
	case len(root.all("graphml")) > 0:
		return fromGraphML(root.all("graphml")[0])
	case len(root.all("network")) > 0:
		return fromSNDlibXML(root.all("network")[0])
	}
	return nil, root.Errorf("has neither GraphML's <graphml> nor SNDlib's <network> at its top; export the network in one of those formats")
}

// decodedCharset matches the encodings that textfile has already turned into UTF-8.
var decodedCharset = lazy.Regexp(`(?i)^(utf-?\d+(le|be|-sig)?|ucs-?2|unicode|(us-)?ascii|iso[-_]?8859-1|latin-?1|(windows-|cp)1252)$`)

func xmlTree(name, text string) (*element, error) {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.Entity = xml.HTMLEntity
	decoder.CharsetReader = func(charset string, input io.Reader) (io.Reader, error) {
		if !decodedCharset().MatchString(charset) && strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
			return nil, errors.New("lossim does not read it")
		}
		return input, nil
	}
	open := []*element{{Place: Place{File: name}}}
	texts := [][]byte{nil}
	for {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return open[0], nil
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return nil, Place{name, syntax.Line}.Errorf("is not well-formed XML: %s; check that the file is whole, and the tags near this line", syntax.Msg)
		}
		if err != nil {
			return nil, Place{name, line}.Errorf("%v; save the file as XML 1.0 in UTF-8, and say so in its first line", err)
		}
		last := len(open) - 1
		switch token := token.(type) {
		case xml.StartElement:
			e := &element{Place: Place{name, line}, name: token.Name.Local}
			if last == deepest {
				return nil, tooDeep(e.Place)
			}
			for _, attribute := range token.Attr {
				e.children = append(e.children, &element{Place: e.Place, name: attribute.Name.Local, text: attribute.Value})
			}
			open[last].children = append(open[last].children, e)
			open, texts = append(open, e), append(texts, nil)
		case xml.CharData:
			texts[last] = append(texts[last], token...)
		case xml.EndElement:
			open[last].text = string(texts[last])
			open, texts = open[:last], texts[:last]
		}
	}
}

func tooDeep(p Place) error {
	return p.Errorf("is nested more than %d levels deep; check that each part is closed", deepest)
}
