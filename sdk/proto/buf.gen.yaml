version: v2
plugins:
  - local: [go, tool, -modfile=tools/buf.mod, protoc-gen-go]
    out: .
    opt: module=github.com/lossim/lossim
  - local: [go, tool, -modfile=tools/buf.mod, protoc-gen-go-grpc]
    out: .
    opt: module=github.com/lossim/lossim
