package checkpoint

import (
	"bytes"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"math"
	"strconv"

	"github.com/lossim/lossim/core/internal/host"
	"github.com/lossim/lossim/internal/engine"
)

// The types of this file are a released format, which docs/long-studies.md describes.
const (
	magic   = "lossim checkpoint "
	version = 1
)

// Target says when a study has done enough.
type Target struct {
	RelError   float64 `json:"rel_error"`
	Samples    int64   `json:"samples"`
	Confidence float64 `json:"confidence"`
}

// key names a record. A later record with the same key takes its place.
type key struct {
	// Job is a digest of all that decides the samples.
	Job    string `json:"job"`
	Target Target `json:"target"`
}

// head is the part of a record that stays in memory.
type head struct {
	key
	// Command is the target of the command as a whole, from which a point's may differ.
	Command Target `json:"command"`
	// Replaces is the target of the record that this one was built on.
	Replaces  *Target `json:"replaces,omitempty"`
	Estimator Plugin  `json:"estimator"`
	Drawn     int64   `json:"drawn"`
	// TimedOut is the time limit in seconds that ended the study, until its command ends too.
	TimedOut float64 `json:"timed_out,omitempty"`
}

type body struct {
	Method  string        `json:"method"`
	Choice  string        `json:"choice,omitempty"`
	Plan    string        `json:"plan"`
	State   *engine.State `json:"state"`
	Outcome *outcome      `json:"outcome,omitempty"`
}

type outcome struct {
	Stopped   engine.Stop `json:"stopped"`
	Samples   int64       `json:"samples"`
	Work      number      `json:"work"`
	Warnings  []string    `json:"warnings,omitempty"`
	Estimates []estimate  `json:"estimates"`
}

type estimate struct {
	Kind string `json:"kind"`
	// Values are the blocking, its standard error, its bounds, the numerator's deviation and the denominator.
	Values  [6]number `json:"values"`
	Samples int64     `json:"samples,omitempty"`
	Shares  []share   `json:"shares,omitempty"`
}

type share struct {
	Link     string `json:"link"`
	Fraction number `json:"share"`
}

var kindNames = map[engine.Kind]string{
	engine.Unknown: "unknown", engine.Sampled: "sampled", engine.Exact: "exact", engine.Approximate: "approximate",
}

// number is written as a string where JSON has no number for it.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if x := float64(n); math.IsNaN(x) || math.IsInf(x, 0) {
		return fmt.Appendf(nil, `"%g"`, x), nil
	}
	return strconv.AppendFloat(nil, float64(n), 'g', -1, 64), nil
}

func (n *number) UnmarshalJSON(data []byte) error {
	x, err := strconv.ParseFloat(string(bytes.Trim(data, `"`)), 64)
	*n = number(x)
	return err
}

func encodeWork(w host.Work) ([]byte, error) {
	b := body{Method: w.Method, Choice: w.Choice, Plan: w.Plan, State: w.State}
	if o := w.Outcome; o != nil {
		b.Outcome = &outcome{Stopped: o.Stopped, Samples: o.Samples, Work: number(o.Work), Warnings: o.Warnings}
		for _, e := range o.Estimates {
			stored := estimate{Kind: kindNames[e.Kind], Samples: e.NumeratorSamples}
			for i, field := range values(&e) {
				stored.Values[i] = number(*field)
			}
			for _, s := range e.Shares {
				stored.Shares = append(stored.Shares, share{s.Link, number(s.Fraction)})
			}
			b.Outcome.Estimates = append(b.Outcome.Estimates, stored)
		}
	}
	return json.Marshal(b)
}

func decodeWork(h head, data []byte) (host.Work, error) {
	b := body{State: &engine.State{}}
	if err := json.Unmarshal(data, &b); err != nil {
		return host.Work{}, err
	}
	w := host.Work{
		Estimator: h.Estimator.Name, EstimatorVersion: h.Estimator.Version,
		Method: b.Method, Choice: b.Choice, Plan: b.Plan, State: b.State,
	}
	if o := b.Outcome; o != nil {
		w.Outcome = &engine.Outcome{Stopped: o.Stopped, Samples: o.Samples, Work: float64(o.Work), Warnings: o.Warnings}
		for _, stored := range o.Estimates {
			w.Outcome.Estimates = append(w.Outcome.Estimates, stored.decode())
		}
	}
	return w, nil
}

func (stored estimate) decode() engine.Estimate {
	e := engine.Estimate{NumeratorSamples: stored.Samples}
	for kind, name := range kindNames {
		if name == stored.Kind {
			e.Kind = kind
		}
	}
	for i, field := range values(&e) {
		*field = float64(stored.Values[i])
	}
	for _, s := range stored.Shares {
		e.Shares = append(e.Shares, engine.Share{Link: s.Link, Fraction: float64(s.Fraction)})
	}
	return e
}

func values(e *engine.Estimate) [6]*float64 {
	return [6]*float64{&e.Blocking, &e.StdError, &e.Low, &e.High, &e.NumeratorError, &e.Denominator}
}

// seal makes a line of a checksum and fields, which as compact JSON hold no tab or line break.
func seal(fields ...[]byte) []byte {
	text := bytes.Join(fields, []byte("\t"))
	return fmt.Appendf(nil, "%08x\t%s\n", crc32.ChecksumIEEE(text), text)
}

// unseal returns the one or two fields of a line, if it is whole.
func unseal(line []byte) (first, second []byte, ok bool) {
	line, ended := bytes.CutSuffix(line, []byte("\n"))
	sum, text, _ := bytes.Cut(line, []byte("\t"))
	first, second, _ = bytes.Cut(text, []byte("\t"))
	return first, second, ended && string(sum) == fmt.Sprintf("%08x", crc32.ChecksumIEEE(text))
}
