# Every target does its own set-up. `make help` lists them.

# One static binary is the CLI, the validator and the proxy.
export CGO_ENABLED ?= 0

FINWHALE := bin/finwhale
PLATFORMS := linux-amd64 linux-arm64 darwin-amd64 darwin-arm64
DIST ?= dist
export FINWHALE_IMAGE ?= finwhale:dev

LINT_VERSION := 2.15.0
GOLANGCI_LINT ?= $(if $(findstring version $(LINT_VERSION) ,$(shell golangci-lint version 2>/dev/null)),golangci-lint,bin/golangci-lint-$(LINT_VERSION))
COMPOSE ?= $(if $(shell docker compose version 2>/dev/null),docker compose,docker-compose)

# These run real clusters and measure time, so they get the machine to themselves.
TIMED := /suites|/harness/internal/live
FUZZ_TIME ?= 30s

.PHONY: help build test chaos image up down lint compat dist nightly mutants bench fuzz

help: ## List the targets
	@awk -F':.*## ' '/^[a-z]+:.*## / { printf "make %-8s %s\n", $$1, $$2 }' Makefile

build: ## Build bin/finwhale
	go build -o $(FINWHALE) ./cmd/finwhale

test: build ## Run the unit tests, then the Ginkgo suite (on Docker if an engine answers)
	go test $(TEST_FLAGS) $$(go list ./... | grep -Ev '$(TIMED)')
	FINWHALE_BINARY="$$PWD/$(FINWHALE)" go test -p 1 -count 1 -timeout 45m $(TEST_FLAGS) $$(go list ./... | grep -E '$(TIMED)')

chaos: build ## Attack four validators in containers and print the verdict
	$(FINWHALE) run equivocator-before-gst --backend docker

image: ## Build the image of docker-compose.yml and deploy/
	arch=$$(docker version --format '{{.Server.Arch}}') && \
		CGO_ENABLED=0 GOOS=linux GOARCH=$$arch go build -o bin/linux/finwhale ./cmd/finwhale
	docker build --quiet --tag "$$FINWHALE_IMAGE" .

up: image ## Start four validators behind Toxiproxy, to use with curl
	$(COMPOSE) up -d
	@deploy/await-compose.sh $(COMPOSE)

down: ## Remove them, with their keys and data
	$(COMPOSE) down --volumes --remove-orphans

bin/golangci-lint-$(LINT_VERSION):
	GOBIN="$$PWD/bin" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$(LINT_VERSION)
	mv bin/golangci-lint $@

lint: ## Run golangci-lint and go vet
	@case "$(GOLANGCI_LINT)" in bin/*) $(MAKE) --no-print-directory "$(GOLANGCI_LINT)" ;; esac
	$(GOLANGCI_LINT) run ./...
	go vet ./...

compat: build ## Check the Go API and a rolling upgrade against the last release
	@suites/compat/check.sh $(FINWHALE)

dist: ## Build static binaries for Linux and macOS in dist/, with checksums
	for platform in $(PLATFORMS); do \
		CGO_ENABLED=0 GOOS=$${platform%-*} GOARCH=$${platform#*-} go build -trimpath -o "$(DIST)/finwhale-$$platform" ./cmd/finwhale || exit; \
	done
	cd "$(DIST)" && $$(command -v sha256sum || echo shasum -a 256) $(PLATFORMS:%=finwhale-%) >SHA256SUMS

nightly: build ## Run the whole suite on Docker, explore, the seeded bugs and the gate
	@deploy/nightly.sh

mutants: ## Build each seeded bug and show which check catches it
	go run ./suites/mutants --out "$(or $(OUT),runs/mutants-$(shell date -u +%Y%m%d-%H%M%S))"

bench: ## Measure the figures of docs/performance.md
	go run ./suites/bench

fuzz: ## Run each fuzz target for FUZZ_TIME
	for package in $$(go list ./...); do \
		targets=$$(go test -list '^Fuzz' $$package) || exit; \
		for target in $$(echo "$$targets" | grep '^Fuzz'); do \
			go test -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZ_TIME) -fuzzminimizetime 100x $$package || exit; \
		done; \
	done
