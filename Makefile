BIN ?= bin
GO ?= go
GOEXE := $(shell $(GO) env GOEXE)

# plugins/models/banyan becomes lossim-model-banyan.
PLUGINS := $(patsubst %/main.go,%,$(wildcard plugins/*/*/main.go))
kind = $(subst analyse,analysis,$(patsubst %s,%,$(word 2,$(subst /, ,$1))))
binary = lossim-$(call kind,$1)-$(notdir $1)$(GOEXE)

.PHONY: build run test lint proto clean

# One go command links all programs side by side. They wait in .staged under their
# folders' names, so that the next build can see that they are up to date.
build:
	@mkdir -p $(BIN)/.staged
	CGO_ENABLED=0 $(GO) build -ldflags='-s -w' -o $(BIN)/.staged/ ./cmd/lossim $(addprefix ./,$(PLUGINS))
	@ln -f $(BIN)/.staged/lossim$(GOEXE) $(BIN)/lossim$(GOEXE)
	@$(foreach p,$(PLUGINS),ln -f $(BIN)/.staged/$(notdir $p)$(GOEXE) $(BIN)/$(call binary,$p) &&) true

run: build
	$(BIN)/lossim run configs/multicast.yaml --estimator ic

test:
	CGO_ENABLED=0 $(GO) test ./...

# Regenerates internal/pb from sdk/proto.
proto:
	$(GO) tool -modfile=tools/buf.mod buf generate sdk/proto --template sdk/proto/buf.gen.yaml

clean:
	rm -rf bin dist
