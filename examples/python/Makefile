PYTHON ?= /usr/bin/python3
PROTO ?= ../../sdk/proto/lossim/v1/plugin.proto

# Debian's protoc is older than proto3's `optional`. A oneof of one field means the same.
lossim/v1/plugin_pb2.py: $(PROTO)
	mkdir -p lossim/v1
	sed -E 's/^ *optional (.* ([a-z_]+) = [0-9]+;)/oneof has_\2 { \1 }/' $< > lossim/v1/plugin.proto
	$(PYTHON) -m grpc_tools.protoc -I. --python_out=. --grpc_python_out=. lossim/v1/plugin.proto
