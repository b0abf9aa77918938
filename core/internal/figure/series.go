package figure

import (
	"image/color"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

// look tells a series from the others, in gray too.
type look struct {
	color  color.NRGBA
	shape  shape
	dashes []vg.Length
}

// shape is a regular polygon: its corners, its turn in half steps, and its size against a circle's.
type shape struct{ corners, turn, size float64 }

var (
	circle  = shape{16, 0, 1}
	square  = shape{4, 1, 1.25}
	diamond = shape{4, 0, 1.3}
	peak    = shape{3, 0, 1.4}
	arrow   = shape{3, 1, 1.4}

	// The colors are Okabe and Ito's, which color-blind readers can tell apart.
	looks = []look{
		{color.NRGBA{0x00, 0x72, 0xb2, 0xff}, circle, nil},
		{color.NRGBA{0xd5, 0x5e, 0x00, 0xff}, square, []vg.Length{5, 2}},
		{color.NRGBA{0x00, 0x9e, 0x73, 0xff}, diamond, []vg.Length{1.5, 1.5}},
		{color.NRGBA{0xcc, 0x79, 0xa7, 0xff}, peak, []vg.Length{6, 2, 1.5, 2}},
		{color.NRGBA{0xe6, 0x9f, 0x00, 0xff}, circle, nil},
		{color.NRGBA{0x56, 0xb4, 0xe9, 0xff}, square, []vg.Length{5, 2}},
		{ink, diamond, []vg.Length{1.5, 1.5}},
		{color.NRGBA{0x88, 0x8e, 0x96, 0xff}, peak, []vg.Length{6, 2, 1.5, 2}},
	}
	ruleLook = look{color: color.NRGBA{0xb3, 0x26, 0x1e, 0xff}, dashes: []vg.Length{4, 2.5}}
	bandLook = look{color: color.NRGBA{0x66, 0x6e, 0x78, 0xff}}
)

// MostSeries is how many series can be told apart.
const MostSeries = 8

const (
	markSize = 2.4
	// A line of more points has no marks, and a band for its intervals.
	mostMarks = 30
)

func isMarked(s Series) bool { return s.Style == Dots || len(s.Points) <= mostMarks }

func (p *panel) looks() iter.Seq2[Series, look] {
	return func(yield func(Series, look) bool) {
		used := 0
		for _, s := range p.Series {
			l := looks[used%len(looks)]
			switch s.Style {
			case Rule, Dashes:
				l = ruleLook
			case Band:
				l = bandLook
			default:
				if used++; isMarked(s) {
					l.dashes = nil
				}
			}
			if !yield(s, l) {
				return
			}
		}
	}
}

// pale mixes with white, since vgpdf darkens what is translucent.
func pale(c color.NRGBA, strength float64) color.NRGBA {
	mix := func(channel uint8) uint8 { return 255 - uint8(strength*float64(255-channel)) }
	return color.NRGBA{mix(c.R), mix(c.G), mix(c.B), 0xff}
}

// drawAreas comes first, so that they hide nothing.
func (p *panel) drawAreas() {
	for s, l := range p.looks() {
		if s.Style == Band {
			p.drawBand(s, pale(l.color, 0.16))
		}
	}
	for s, l := range p.looks() {
		if s.Style == Cells {
			p.drawCells(s, pale(l.color, 0.45))
		} else if s.Style == Line && !isMarked(s) {
			p.drawBand(s, pale(l.color, 0.25))
		}
	}
}

func (p *panel) drawSeries() {
	for s, l := range p.looks() {
		switch s.Style {
		case Line:
			p.drawLine(s, l)
			p.drawDots(s, l)
		case Dots:
			p.drawDots(s, l)
		case Rule, Dashes:
			p.drawRule(s, l)
		}
	}
}

// runs splits points where one fails the test.
func runs(points []Point, good func(Point) bool) (all [][]Point) {
	start := 0
	for i := range len(points) + 1 {
		if i == len(points) || !good(points[i]) {
			if i > start {
				all = append(all, points[start:i])
			}
			start = i + 1
		}
	}
	return all
}

func (p *panel) joined(point Point) bool { return p.shows(point) && point.Mark != Bound }

func (p *panel) drawLine(s Series, l look) {
	var path vg.Path
	var lone []vg.Point
	for _, run := range runs(s.Points, p.joined) {
		var spots []vg.Point
		for _, point := range run {
			spots = append(spots, p.at(point.X, point.Y))
		}
		if path = append(path, polyline(spots...)...); len(run) == 1 && !isMarked(s) {
			lone = append(lone, spots...)
		}
	}
	p.stroke(path, 1.1, l.color, l.dashes...)
	p.drawMarks(lone, Solid, l, markSize/2)
}

func (p *panel) drawBand(s Series, c color.Color) {
	for _, run := range runs(s.Points, func(point Point) bool { return p.joined(point) && point.Low < point.High }) {
		var edge []vg.Point
		for _, point := range run {
			edge = append(edge, p.at(point.X, point.High))
		}
		for _, point := range slices.Backward(run) {
			edge = append(edge, p.at(point.X, point.Low))
		}
		p.fill(polygon(edge...), c)
	}
}

func (p *panel) drawDots(s Series, l look) {
	size, barColor := vg.Length(markSize), l.color
	if s.Style == Dots && len(s.Points) > 3*mostMarks {
		size, barColor = markSize/2, pale(l.color, 0.4)
	}
	var bars vg.Path
	var marks [Bound + 1][]vg.Point
	for i, point := range s.Points {
		// A long line has marks only for its bounds, and only as many as have room.
		if !p.shows(point) || !isMarked(s) && (point.Mark != Bound || i%(1+len(s.Points)/(2*mostMarks)) != 0) {
			continue
		}
		if marks[point.Mark] = append(marks[point.Mark], p.at(point.X, point.Y)); point.Low < point.High {
			low, high := p.at(point.X, point.Low), p.at(point.X, point.High)
			bars = append(bars, polyline(low, high)...)
			if size == markSize {
				bars = slices.Concat(bars, p.across(low, size), p.across(high, size))
			}
		}
	}
	p.stroke(bars, 0.7, barColor)
	for mark, spots := range marks {
		p.drawMarks(spots, Mark(mark), l, size)
	}
}

// across is a dash along the X axis.
func (p *panel) across(at vg.Point, half vg.Length) vg.Path {
	reach := vg.Point{X: half}
	if p.Sideways {
		reach = vg.Point{Y: half}
	}
	return polyline(at.Sub(reach), at.Add(reach))
}

func (p *panel) drawMarks(spots []vg.Point, mark Mark, l look, size vg.Length) {
	s := l.shape
	if mark == Bound {
		if s = arrow; p.Sideways {
			s.turn = s.corners / 2 // to the left
		}
	} else if s == circle && size < markSize {
		s.corners /= 2
	}
	var path vg.Path
	for _, at := range spots {
		corners := make([]vg.Point, int(s.corners))
		for i := range corners {
			sin, cos := math.Sincos(math.Pi * (2*float64(i) + s.turn) / s.corners)
			corners[i] = at.Add(vg.Point{X: vg.Length(-sin), Y: vg.Length(cos)}.Scale(size * vg.Length(s.size)))
		}
		path = append(path, polygon(corners...)...)
	}
	if mark == Solid {
		p.fill(path, l.color)
		return
	}
	p.fill(path, color.White)
	p.stroke(path, size/3, l.color)
}

func (p *panel) drawRule(s Series, l look) {
	var dashes vg.Path
	for _, point := range s.Points {
		switch y := p.y.place(point.Y); {
		case !p.Y.shows(point.Y):
		case s.Style == Rule:
			p.stroke(polyline(p.spot(0, y), p.spot(1, y)), 0.9, l.color, l.dashes...)
		case p.X.shows(point.X):
			dashes = append(dashes, p.across(p.at(point.X, point.Y), max(0.5, min(5, 150/vg.Length(len(s.Points)))))...)
		}
	}
	p.stroke(dashes, 1.1, l.color)
}

// drawCells joins each row's neighbours, which keeps a fine grid small.
func (p *panel) drawCells(s Series, c color.Color) {
	var xs, ys []float64
	filled := map[[2]float64]bool{}
	for _, point := range s.Points {
		if p.shows(point) {
			x, y := p.x.place(point.X), p.y.place(point.Y)
			xs, ys, filled[[2]float64{x, y}] = append(xs, x), append(ys, y), point.Mark == Solid
		}
	}
	slices.Sort(xs)
	slices.Sort(ys)
	xs, ys = slices.Compact(xs), slices.Compact(ys)
	var path vg.Path
	for j, y := range ys {
		for i := 0; i < len(xs); i++ {
			first := i
			for i < len(xs) && filled[[2]float64{xs[i], y}] {
				i++
			}
			if left, right, low, high := edge(xs, first), edge(xs, i), edge(ys, j), edge(ys, j+1); i > first {
				path = append(path, polygon(p.spot(left, low), p.spot(right, low), p.spot(right, high), p.spot(left, high))...)
			}
		}
	}
	p.fill(path, c)
}

// edge is where the cell of places[i] begins.
func edge(places []float64, i int) float64 {
	switch i {
	case 0:
		return 0
	case len(places):
		return 1
	}
	return (places[i-1] + places[i]) / 2
}

func (p *panel) drawKey(s Series, l look, at vg.Point) {
	reach := vg.Point{X: keyWidth/2 - 2}
	box := vg.Rectangle{Min: at.Sub(reach).Sub(vg.Point{Y: 3.5}), Max: at.Add(reach).Add(vg.Point{Y: 3.5})}
	switch s.Style {
	case Band:
		p.fill(box.Path(), pale(l.color, 0.16))
	case Cells:
		p.fill(box.Path(), pale(l.color, 0.45))
	case Dashes:
		p.stroke(p.across(at, 4), 1.1, l.color)
	case Line, Rule:
		p.stroke(polyline(at.Sub(reach), at.Add(reach)), 1.1, l.color, l.dashes...)
	}
	if s.Style <= Dots && isMarked(s) {
		p.drawMarks([]vg.Point{at}, Solid, l, markSize)
	}
}
