package figure

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func labels(s scale) string {
	var texts []string
	for _, t := range s.ticks {
		if t.label.text != "" {
			texts = append(texts, strings.TrimSuffix(t.label.text+"^"+t.label.exponent, "^"))
		}
	}
	return strings.Join(texts, " ")
}

func TestTicks(t *testing.T) {
	for _, c := range []struct {
		axis   Axis
		values []float64
		want   string
	}{
		{Axis{}, []float64{-0.3, 0.3}, "−0.3 −0.2 −0.1 0 0.1 0.2 0.3"},
		{Axis{Percent: true}, []float64{0.8, 1.3}, "80% 90% 100% 110% 120% 130%"},
		{Axis{Log: true}, []float64{0, 1e-5, 1e-2, math.NaN()}, "10^−5 10^−4 10^−3 10^−2"},
		{Axis{Log: true}, []float64{1e-300, 1}, "10^−300 10^−250 10^−200 10^−150 10^−100 10^−50 1"},
		{Axis{Log: true}, []float64{0.01, 0.2}, "0.01 0.02 0.05 0.1 0.2"},
		{Axis{Log: true}, []float64{0}, ""},
	} {
		if got := labels(newScale(c.axis, c.values, true)); got != c.want {
			t.Errorf("%+v over %v has ticks %q; want %q", c.axis, c.values, got, c.want)
		}
	}
}

func TestLogScalePlacesDecadesEvenly(t *testing.T) {
	s := newScale(Axis{Log: true}, []float64{1e-320, 1}, true)
	if got := s.place(1e-80); math.Abs(got-0.75) > 1e-6 || s.place(0) != 0 {
		t.Errorf("1e-80 is at %v and 0 at %v", got, s.place(0))
	}
}

// texts fails unless the SVG is well formed.
func texts(t *testing.T, figures ...*Figure) (all []string) {
	t.Helper()
	var image bytes.Buffer
	if _, err := (Sheet{Figures: figures}).Write(&image, SVG); err != nil {
		t.Fatal(err)
	}
	if text := image.String(); strings.Contains(text, "NaN") || strings.Contains(text, "Inf") {
		t.Fatalf("%+v is drawn off the sheet", *figures[0])
	}
	for decoder := xml.NewDecoder(&image); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return all
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok {
			all = append(all, string(text))
		}
	}
}

func TestAnyNumbersCanBeDrawn(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	odd := []float64{0, 1, 1 + 1e-15, 1 + 1e-7, -1, 0.5, 5e-324, 1e-300, 2e-300, math.MaxFloat64, -math.MaxFloat64, math.Inf(1), math.NaN()}
	number := func() float64 { return odd[rng.IntN(len(odd))] }
	for range 400 {
		s := Series{Name: "s", Style: Style(rng.IntN(int(Dashes) + 1))}
		for range rng.IntN(4) {
			s.Points = append(s.Points, Point{number(), number(), number(), number(), Mark(rng.IntN(3))})
		}
		texts(t, &Figure{X: Axis{Log: rng.IntN(2) == 0}, Y: Axis{Log: rng.IntN(2) == 0}, Sideways: rng.IntN(2) == 0, Series: []Series{s}})
	}
}

func named(names ...string) *Figure {
	return &Figure{X: Axis{Names: names}, Sideways: true, Series: []Series{{Points: []Point{{Y: 1}}}}}
}

func TestNamesStayText(t *testing.T) {
	got := texts(t, named("</text><b>", "$x^2$", "a&b", "東京", "bell\a", strings.Repeat("long", 10_000)+"end"))
	for _, want := range []string{"</text><b>", "$x^2$", "a&b", "東京", `bell\u0007`} {
		if !slices.Contains(got, want) {
			t.Errorf("%q is not among %q", want, got)
		}
	}
	if !slices.ContainsFunc(got, func(text string) bool { return strings.HasSuffix(text, "end") && len(text) < 60 }) {
		t.Errorf("the long name is not cut in its middle: %q", got)
	}
}

func TestImagesSayWhenLettersAreLacking(t *testing.T) {
	for name, lacking := range map[string]bool{"Köln Ωж": false, "東京": true} {
		for _, format := range []Format{PNG, PDF} {
			var image bytes.Buffer
			lacked, err := Sheet{Figures: []*Figure{named(name)}}.Write(&image, format)
			if err != nil || lacked != lacking {
				t.Errorf("%s in %s: lacked %v, error %v", name, format, lacked, err)
			}
			if size, err := png.DecodeConfig(&image); format == PNG && (err != nil || size.Width != 1654) {
				t.Errorf("14 cm at 300 dots an inch are %d dots: %v", size.Width, err)
			}
		}
	}
}
