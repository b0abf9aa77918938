package sdk

import (
	"fmt"
	"os"

	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/lossim/lossim/internal/bridge"
	"github.com/lossim/lossim/internal/limits"
)

// Serve answers the host's requests until the host ends. It is the whole of a
// plugin's main function: nothing may be printed to standard output before it.
func Serve(p Plugin) {
	server, err := newServer(p)
	if err != nil {
		fmt.Fprintln(os.Stderr, "lossim plugin:", err)
		os.Exit(1)
	}
	plugin.Serve(&plugin.ServeConfig{
		HandshakeConfig: bridge.Handshake,
		Plugins:         bridge.Plugins(server),
		GRPCServer: func(options []grpc.ServerOption) *grpc.Server {
			return grpc.NewServer(append(options, grpc.MaxRecvMsgSize(limits.Message), grpc.MaxSendMsgSize(limits.Message))...)
		},
	})
}
