// Package launch runs plugin binaries, and starts them again when they die.
package launch

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/lossim/lossim/internal/pb"
	"github.com/lossim/lossim/sdk"
)

// mostTries is how often one request may see its plugin die.
const mostTries = 3

// Plugin is a running plugin. It is safe for concurrent use.
type Plugin struct {
	Path        string
	Description *pb.Description

	kind, name string
	lock       sync.Mutex
	current    *process
}

// Start runs the binary at path, which must describe itself as of this kind.
func Start(ctx context.Context, kind, name, path string) (*Plugin, error) {
	p := &Plugin{Path: path, kind: kind, name: name}
	err := p.call(ctx, func(proc *process) (err error) {
		p.Description, err = proc.rpc.Describe(ctx, &pb.DescribeRequest{})
		return err
	})
	if err == nil && p.Description.Kind != kind {
		err = p.Fault(fmt.Errorf("it describes itself as of the kind %q; rename its file", p.Description.Kind))
	}
	if err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

// Name is the name by which the plugin was found.
func (p *Plugin) Name() string { return p.name }

// Close ends the plugin's process.
func (p *Plugin) Close() {
	p.lock.Lock()
	defer p.lock.Unlock()
	if p.current != nil {
		p.current.stop()
	}
}

// Fault blames the plugin for err.
func (p *Plugin) Fault(err error) error {
	p.lock.Lock()
	defer p.lock.Unlock()
	return p.fault(p.current, err)
}

func (p *Plugin) fault(proc *process, err error) error {
	f := &Fault{Kind: p.kind, Name: p.name, Path: p.Path, Err: err}
	if proc != nil {
		f.Output = proc.output.String()
	}
	return f
}

// alive returns the running process, after replacing it if it is the dead one.
func (p *Plugin) alive(ctx context.Context, dead *process) (*process, error) {
	p.lock.Lock()
	defer p.lock.Unlock()
	if p.current != nil && p.current != dead {
		return p.current, nil
	}
	p.current = nil
	proc := &process{}
	if err := proc.start(ctx, p.Path); err != nil {
		proc.stop()
		return nil, p.fault(proc, fmt.Errorf("it did not start: %w", err))
	}
	p.current = proc
	return proc, nil
}

// call makes a request, again if the plugin dies on it.
func (p *Plugin) call(ctx context.Context, request func(*process) error) error {
	var dead *process
	for try := 1; ; try++ {
		proc, err := p.alive(ctx, dead)
		if err != nil {
			return err
		}
		switch err = request(proc); {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case status.Code(err) != codes.Unavailable:
			return p.fault(proc, errors.New(status.Convert(err).Message()))
		}
		proc.stop()
		if dead = proc; try == mostTries {
			return p.fault(proc, fmt.Errorf("it crashed %d times in a row", try))
		}
	}
}

// Compile returns a model's valid system.
func (p *Plugin) Compile(ctx context.Context, options []byte) (*sdk.System, error) {
	var reply *pb.CompileReply
	err := p.call(ctx, func(proc *process) (err error) {
		reply, err = proc.rpc.Compile(ctx, &pb.CompileRequest{OptionsJson: options})
		return err
	})
	if err = errors.Join(err, refused(reply.GetRefusal())); err != nil {
		return nil, err
	}
	system := &sdk.System{}
	if err = system.UnmarshalBinary(reply.System); err == nil {
		err = system.Validate()
	}
	if err != nil {
		return nil, p.Fault(fmt.Errorf("it returned a malformed system: %w", err))
	}
	return system, nil
}

// Assess asks an estimator whether it applies, and what it would cost.
func (p *Plugin) Assess(ctx context.Context, job *pb.Job) (assessment *pb.Assessment, err error) {
	err = p.call(ctx, func(proc *process) (err error) {
		if assessment, err = proc.rpc.Assess(ctx, job); status.Code(err) == codes.Unimplemented {
			assessment, err = &pb.Assessment{}, nil
		}
		return err
	})
	return assessment, errors.Join(err, refused(assessment.GetRefusal()))
}

// Analyze runs an analysis.
func (p *Plugin) Analyze(ctx context.Context, request *pb.AnalyzeRequest) (findings *pb.Findings, err error) {
	err = p.call(ctx, func(proc *process) (err error) {
		findings, err = proc.rpc.Analyze(ctx, request)
		return err
	})
	return findings, errors.Join(err, refused(findings.GetRefusal()))
}
