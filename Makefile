BIN ?= bin
GO ?= go
VERSION ?= $(shell git describe --tags --always 2>/dev/null || echo devel)
LDFLAGS := -s -w -X github.com/lossim/lossim/core/internal/cli.release=$(VERSION)
GOEXE := $(shell $(GO) env GOEXE)
export CGO_ENABLED := 0

# plugins/models/banyan becomes lossim-model-banyan.
PLUGINS := $(patsubst %/main.go,%,$(wildcard plugins/*/*/main.go))
kind = $(subst analyse,analysis,$(patsubst %s,%,$(word 2,$(subst /, ,$1))))
binary = lossim-$(call kind,$1)-$(notdir $1)$(GOEXE)

.PHONY: build run test lint bench calibrate reproduce proto clean

# One go command links all programs side by side. They wait in .staged under their
# folders' names, so that the next build can see that they are up to date.
build:
	@mkdir -p $(BIN)/.staged
	@echo "building lossim and its plugins in $(BIN)/"
	@$(GO) build -ldflags='$(LDFLAGS)' -o $(BIN)/.staged/ ./cmd/lossim $(addprefix ./,$(PLUGINS))
	@ln -f $(BIN)/.staged/lossim$(GOEXE) $(BIN)/lossim$(GOEXE)
	@$(foreach p,$(PLUGINS),ln -f $(BIN)/.staged/$(notdir $p)$(GOEXE) $(BIN)/$(call binary,$p) &&) true

run: build
	$(BIN)/lossim run configs/multicast.yaml --estimator ic

# The tests skip go vet, which `make lint` runs in full.
test: build
	LOSSIM_TEST_BIN=$(abspath $(BIN)) $(GO) test -vet=off ./...

lint:
	$(GO) vet ./...
	$(GO) tool -modfile=tools/lint.mod golangci-lint run ./...

# These print the docs' measured tables. With UPDATE=1 they also rewrite them.
MEASURE = $(GO) run ./internal/measure -bin $(BIN) $(if $(UPDATE),-update)

calibrate reproduce: build
	$(MEASURE) $@

# For benchstat: make bench COUNT=10, and keep bin/bench.txt.
COUNT ?= 1
bench: build
	LOSSIM_TEST_BIN=$(abspath $(BIN)) $(GO) test -p 1 -run '^$$' -bench . -benchmem -count $(COUNT) -timeout 0 \
		./plugins/... ./core/... ./internal/... > $(BIN)/bench.txt; status=$$?; cat $(BIN)/bench.txt; exit $$status
	$(MEASURE) $@

# Regenerates internal/pb from sdk/proto.
proto:
	$(GO) tool -modfile=tools/buf.mod buf generate sdk/proto --template sdk/proto/buf.gen.yaml

clean:
	rm -rf bin dist

include $(wildcard make/*.mk)
