package launch

import (
	"context"
	"errors"
	"os/exec"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/lossim/lossim/internal/bridge"
	"github.com/lossim/lossim/internal/limits"
	"github.com/lossim/lossim/internal/pb"
)

const startTimeout = 10 * time.Second

// process is one life of a plugin.
type process struct {
	client *plugin.Client
	cmd    *exec.Cmd
	rpc    pb.PluginClient
	output tail
}

func (p *process) start(_ context.Context, path string) error {
	p.cmd = exec.Command(path)
	p.client = plugin.NewClient(&plugin.ClientConfig{
		HandshakeConfig:  bridge.Handshake,
		Plugins:          bridge.Plugins(nil),
		Cmd:              p.cmd,
		AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC},
		StartTimeout:     startTimeout,
		Logger:           hclog.NewNullLogger(),
		Stderr:           &p.output,
		SyncStdout:       &p.output,
		SyncStderr:       &p.output,
		GRPCDialOptions: []grpc.DialOption{
			grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(limits.Message), grpc.MaxCallSendMsgSize(limits.Message)),
		},
	})
	connection, err := p.client.Client()
	if err != nil {
		return err
	}
	service, err := connection.Dispense(bridge.Service)
	if err != nil {
		return err
	}
	var ok bool
	if p.rpc, ok = service.(pb.PluginClient); !ok {
		return errors.New("it does not serve lossim's protocol")
	}
	return nil
}

func (p *process) stop() { p.client.Kill() }

// tail keeps the end of what a plugin printed.
type tail struct {
	lock sync.Mutex
	text []byte
}

const tailBytes = 4096

func (t *tail) Write(data []byte) (int, error) {
	t.lock.Lock()
	defer t.lock.Unlock()
	t.text = append(t.text, data...)
	t.text = t.text[max(0, len(t.text)-tailBytes):]
	return len(data), nil
}

func (t *tail) String() string {
	t.lock.Lock()
	defer t.lock.Unlock()
	return strings.TrimSpace(string(t.text))
}
