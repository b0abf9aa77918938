package output

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
)

// Object is a JSON object that keeps the order of its keys.
type Object []Field

// Field is a key of an Object.
type Field struct {
	Name  string
	Value any
}

// Get returns a key's value, or nil.
func (o Object) Get(name string) any {
	for _, field := range o {
		if field.Name == name {
			return field.Value
		}
	}
	return nil
}

// Keys returns the keys that any of the objects has, in order of first use.
func Keys(objects []*Object) (names []string) {
	for _, object := range objects {
		for _, field := range *object {
			if !slices.Contains(names, field.Name) {
				names = append(names, field.Name)
			}
		}
	}
	return names
}

// MarshalJSON implements json.Marshaler.
func (o Object) MarshalJSON() ([]byte, error) {
	text := []byte{'{'}
	for i, field := range o {
		if i > 0 {
			text = append(text, ',')
		}
		name, _ := CompactJSON(field.Name) // any string will do
		value, err := CompactJSON(field.Value)
		if err != nil {
			return nil, err
		}
		text = append(append(append(text, name...), ':'), value...)
	}
	return append(text, '}'), nil
}

// UnmarshalJSON implements json.Unmarshaler.
func (o *Object) UnmarshalJSON(data []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	if token, err := decoder.Token(); err != nil || token != json.Delim('{') {
		return errors.New("an object was expected")
	}
	for *o = (Object{}); decoder.More(); {
		name, err := decoder.Token()
		if err != nil {
			return err
		}
		field := Field{Name: name.(string)}
		if err := decoder.Decode(&field.Value); err != nil {
			return err
		}
		*o = append(*o, field)
	}
	return nil
}

// CompactJSON is json.Marshal with WriteJSON's spelling of text.
func CompactJSON(value any) ([]byte, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return bytes.TrimSpace(text.Bytes()), err
}
