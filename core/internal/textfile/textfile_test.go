package textfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var encodings = map[string]encoding.Encoding{
	"UTF-8":               unicode.UTF8,
	"UTF-8 with mark":     unicode.UTF8BOM,
	"UTF-16 LE":           unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
	"UTF-16 BE":           unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	"UTF-16 LE with mark": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
	"UTF-16 BE with mark": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	"UTF-32 LE":           utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
	"UTF-32 BE":           utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	"UTF-32 LE with mark": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
	"UTF-32 BE with mark": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	"Windows-1252":        charmap.Windows1252,
}

func TestEveryEncodingAndLineEndReadsTheSame(t *testing.T) {
	path := filepath.Join(t.TempDir(), "links.txt")
	// The long text is cut inside a character where its start is sniffed.
	for _, want := range []string{"Köln;\t5 €\nMálaga\n", strings.Repeat("Köln €\n", 999)} {
		for name, enc := range encodings {
			for _, end := range []string{"\n", "\r\n", "\r"} {
				data, err := enc.NewEncoder().String(strings.ReplaceAll(want, "\n", end))
				if err == nil {
					err = os.WriteFile(path, []byte(data), 0o600)
				}
				if err != nil {
					t.Fatal(err)
				}
				if got, err := Read(path); got != want || err != nil {
					t.Errorf("%s with %q: got %.30q, %v", name, end, got, err)
				}
			}
		}
	}
}

func TestDecodeMendsWhatEditorsLeave(t *testing.T) {
	for data, want := range map[string]string{
		"":                         "",
		"\uFEFF\uFEFFa":            "a",
		"a\r\r\nb\x1a":             "a\nb",
		"\uFEFFKöln and M\xe1laga": "Köln and Málaga",
	} {
		if got, err := Decode("f", []byte(data)); got != want || err != nil {
			t.Errorf("%q: got %q, %v; want %q", data, got, err, want)
		}
	}
}

func TestDecodeRefusesBinaryFiles(t *testing.T) {
	for data, want := range map[string]string{
		"PK\x03\x04....":              "save it as text or CSV",
		"\x1f\x8b\x08":                "gzip",
		"\x00\x00\x00\x00":            "f:1: is not a text file",
		"one line\nand \x01 a second": "f:2: is not a text file: it holds the control character 0x01",
	} {
		if _, err := Decode("f", []byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", data, err, want)
		}
	}
}

func TestReadNamesWhatIsWrongWithAPath(t *testing.T) {
	folder := t.TempDir()
	if _, err := Read(folder); err == nil || !strings.Contains(err.Error(), "is a folder") {
		t.Errorf("a folder: %v", err)
	}
	huge := filepath.Join(folder, "huge")
	if _, err := Read(huge); !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), huge) {
		t.Errorf("a missing file: %v", err)
	}
	if err := errors.Join(os.WriteFile(huge, nil, 0o600), os.Truncate(huge, MaxSize+1)); err != nil {
		t.Fatal(err)
	}
	if _, err := Read(huge); err == nil || !strings.Contains(err.Error(), "limit of 256 MB") {
		t.Errorf("a huge file: %v", err)
	}
}

// endless is a pipe that repeats one byte.
type endless struct {
	fill byte
	read int
}

func (e *endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = e.fill
	}
	e.read += len(p)
	return len(p), nil
}

func TestAnEndlessPipeIsRefused(t *testing.T) {
	const limit = 1 << 16
	zeros, letters := &endless{}, &endless{fill: 'y'}
	if _, err := readAll("pipe", zeros, 0, limit); !errors.Is(err, errBinary) || zeros.read > sniffSize {
		t.Errorf("zeros: %v after %d bytes", err, zeros.read)
	}
	if _, err := readAll("pipe", letters, 0, limit); err == nil || letters.read != limit+1 {
		t.Errorf("letters: %v after %d bytes", err, letters.read)
	}
}

func FuzzDecode(f *testing.F) {
	for _, enc := range encodings {
		data, _ := enc.NewEncoder().Bytes([]byte("Köln: 1\r\n"))
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := Decode("f", data)
		if err == nil && (!utf8.ValidString(text) || strings.ContainsAny(text, "\r\x00") || strings.HasPrefix(text, byteOrderMark)) {
			t.Errorf("%q is not clean text", text)
		}
	})
}
