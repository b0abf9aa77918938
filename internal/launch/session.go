package launch

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/lossim/lossim/internal/pb"
)

// Session is a job that an estimator has prepared. If the plugin dies, its
// successor prepares the job again.
type Session struct {
	Plan *pb.Plan

	plugin *Plugin
	job    *pb.Job
	lock   sync.Mutex
	holder *process
	handle uint64
}

// Prepare has an estimator build its tables for a job.
func (p *Plugin) Prepare(ctx context.Context, job *pb.Job) (*Session, error) {
	s := &Session{plugin: p, job: job}
	err := p.call(ctx, func(proc *process) error {
		_, err := s.handleIn(ctx, proc)
		return err
	})
	if err = errors.Join(err, refused(s.Plan.GetRefusal())); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Session) handleIn(ctx context.Context, proc *process) (uint64, error) {
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.holder != proc {
		plan, err := proc.rpc.Prepare(ctx, s.job)
		if err != nil {
			return 0, err
		}
		if s.holder, s.handle = proc, plan.Handle; s.Plan == nil {
			s.Plan = plan
		}
	}
	return s.handle, nil
}

// Sample runs work units. It is an engine.SampleFunc.
func (s *Session) Sample(ctx context.Context, units []*pb.Unit) ([]*pb.Tally, error) {
	var reply *pb.SampleReply
	err := s.plugin.call(ctx, func(proc *process) error {
		handle, err := s.handleIn(ctx, proc)
		if err == nil {
			reply, err = proc.rpc.Sample(ctx, &pb.SampleRequest{Handle: handle, Units: units})
		}
		return err
	})
	return reply.GetTallies(), err
}

// Release lets the plugin free the job's tables.
func (s *Session) Release() {
	s.lock.Lock()
	defer s.lock.Unlock()
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	_, _ = s.holder.rpc.Release(ctx, &pb.ReleaseRequest{Handle: s.handle}) // a dead plugin holds nothing
}
