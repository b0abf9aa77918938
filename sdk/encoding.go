package sdk

import (
	"errors"
	"fmt"

	"google.golang.org/protobuf/proto"

	"github.com/lossim/lossim/internal/pb"
)

// MarshalBinary encodes s as the protocol's System message. Equal systems give equal bytes.
func (s *System) MarshalBinary() ([]byte, error) {
	out := &pb.System{
		Links:   make([]*pb.Link, len(s.Links)),
		Sources: make([]*pb.Source, len(s.Sources)),
		Calls:   make([]*pb.Call, len(s.Calls)),
	}
	for j, link := range s.Links {
		out.Links[j] = &pb.Link{Name: link.Name, Capacity: int64(link.Capacity)}
	}
	for k := range s.Sources {
		out.Sources[k] = encodeSource(&s.Sources[k])
	}
	for c, call := range s.Calls {
		out.Calls[c] = &pb.Call{Name: call.Name, Hops: appendUses(make([]int64, 0, 3*len(call.Hops)), call.Hops)}
		if call.Pin != nil {
			out.Calls[c].Pin = proto.Int64(int64(call.Pin.Source))
		}
	}
	return proto.MarshalOptions{Deterministic: true}.Marshal(out)
}

// UnmarshalBinary decodes the protocol's System message. It does not call Validate.
func (s *System) UnmarshalBinary(data []byte) error {
	var in pb.System
	err := proto.Unmarshal(data, &in)
	if err != nil {
		return err
	}
	*s = System{
		Links:   make([]Link, len(in.Links)),
		Sources: make([]Source, len(in.Sources)),
		Calls:   make([]Call, len(in.Calls)),
	}
	for j, link := range in.Links {
		s.Links[j] = Link{Name: link.Name, Capacity: int(link.Capacity)}
	}
	for k, source := range in.Sources {
		if s.Sources[k], err = decodeSource(source); err != nil {
			return fmt.Errorf("source %d: %w", k, err)
		}
	}
	for c, call := range in.Calls {
		s.Calls[c].Name = call.Name
		if s.Calls[c].Hops, err = decodeUses(call.Hops); err != nil {
			return fmt.Errorf("call %d: %w", c, err)
		}
		if call.Pin != nil {
			s.Calls[c].Pin = &Pin{Source: int(*call.Pin)}
		}
	}
	return nil
}

func encodeSource(s *Source) *pb.Source {
	uses := len(s.Uses)
	for _, value := range s.Values {
		uses += len(value.Uses)
	}
	out := &pb.Source{
		Name: s.Name, Family: pb.Source_Family(s.Family), Load: s.Load, Population: int64(s.Population),
		Uses:          appendUses(make([]int64, 0, 3*uses), s.Uses),
		Probabilities: make([]float64, len(s.Values)),
		UseCounts:     make([]int64, len(s.Values)),
	}
	for i, value := range s.Values {
		out.Probabilities[i], out.UseCounts[i] = value.Probability, int64(len(value.Uses))
		out.Uses = appendUses(out.Uses, value.Uses)
	}
	return out
}

func decodeSource(in *pb.Source) (Source, error) {
	s := Source{Name: in.Name, Family: Family(in.Family), Load: in.Load, Population: int(in.Population)}
	uses, err := decodeUses(in.Uses)
	if err != nil {
		return s, err
	}
	if len(in.Probabilities) != len(in.UseCounts) {
		return s, errors.New("probabilities and use_counts differ in length")
	}
	if len(in.UseCounts) > 0 {
		s.Values = make([]Value, len(in.UseCounts))
	}
	for i, n := range in.UseCounts {
		if n < 0 || n > int64(len(uses)) {
			return s, errors.New("use_counts do not match uses")
		}
		s.Values[i].Probability = in.Probabilities[i]
		if n > 0 {
			s.Values[i].Uses, uses = uses[:n:n], uses[n:]
		}
	}
	if len(uses) > 0 {
		s.Uses = uses
	}
	return s, nil
}

func appendUses(flat []int64, uses []Use) []int64 {
	for _, use := range uses {
		flat = append(flat, int64(use.Link), int64(use.Group), int64(use.Demand))
	}
	return flat
}

func decodeUses(flat []int64) ([]Use, error) {
	if len(flat)%3 != 0 {
		return nil, errors.New("uses must come in threes: link, group, demand")
	}
	uses := make([]Use, len(flat)/3)
	for i := range uses {
		uses[i] = Use{Link: int(flat[3*i]), Group: int(flat[3*i+1]), Demand: int(flat[3*i+2])}
	}
	return uses, nil
}
