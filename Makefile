# Every target does its own set-up. `make help` lists them.

# One static binary is the CLI, the validator and the proxy.
export CGO_ENABLED ?= 0

# Results name a build by the hash of its file, so its bytes must depend on the source
# alone: not on the folder, the state of git or the caller's GOFLAGS. The -mod flags
# change no byte, and stay.
override GOFLAGS := -trimpath -buildvcs=false $(filter -mod%,$(GOFLAGS))
export GOFLAGS
BUILD := CGO_ENABLED=0 go build

FINWHALE := bin/finwhale
PLATFORMS := linux-amd64 linux-arm64 darwin-amd64 darwin-arm64
DIST ?= dist
export FINWHALE_IMAGE ?= finwhale:dev

LINT_VERSION := 2.15.0
GOLANGCI_LINT ?= $(if $(findstring version $(LINT_VERSION) ,$(shell golangci-lint version 2>/dev/null)),golangci-lint,bin/golangci-lint-$(LINT_VERSION))
ACTIONLINT_VERSION := 1.7.12
MODULES = . $(dir $(shell find suites -name go.mod -not -path '*/testdata/*'))
COMPOSE ?= $(if $(shell docker compose version 2>/dev/null),docker compose,docker-compose)

# These run real clusters and measure time, so they get the machine to themselves.
TIMED := /suites|/harness/internal/live
TIMED_TEST = FINWHALE_BINARY="$(CURDIR)/$(FINWHALE)" go test -count 1 -timeout 45m $(TEST_FLAGS)
FUZZ_TIME ?= 30s

.PHONY: help build test race chaos image up down lint compat dist nightly mutants bench fuzz

help: ## List the targets
	@awk -F':.*## ' '/^[a-z]+:.*## / { printf "make %-8s %s\n", $$1, $$2 }' Makefile

build: ## Build bin/finwhale
	$(BUILD) -o $(FINWHALE) ./cmd/finwhale

test: build ## Run the unit tests, then the Ginkgo suite (on Docker if an engine answers)
	go test $(TEST_FLAGS) $$(go list ./... | grep -Ev '$(TIMED)')
	$(TIMED_TEST) -p 1 $$(go list ./... | grep -E '$(TIMED)' | grep -v '/suites$$')
	@# Given no package, go test shows the suite's progress as it comes.
	cd suites && $(TIMED_TEST)

race: ## Run the tests with the race detector, in the validators too
	@# A validator must exit at its first race, or a kill would hide it. Containers do not get GORACE.
	GORACE=halt_on_error=1 FINWHALE_BACKEND=local $(MAKE) test CGO_ENABLED=1 TEST_FLAGS=-race FINWHALE=bin/race/finwhale BUILD='go build -race'

chaos: build ## Attack four validators in containers and print the verdict
	$(FINWHALE) run equivocator-before-gst --backend docker

image: ## Build the image of docker-compose.yml and deploy/
	arch=$$(docker version --format '{{.Server.Arch}}') && \
		GOOS=linux GOARCH=$$arch $(BUILD) -o bin/linux/finwhale ./cmd/finwhale
	docker build --quiet --tag "$$FINWHALE_IMAGE" .

up: image ## Start four validators behind Toxiproxy, to use with curl
	$(COMPOSE) up -d
	@deploy/await-compose.sh $(COMPOSE)

down: ## Remove them, with their keys and data
	$(COMPOSE) down --volumes --remove-orphans

bin/golangci-lint-$(LINT_VERSION):
	GOBIN="$$PWD/bin" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$(LINT_VERSION)
	mv bin/golangci-lint $@

bin/actionlint-$(ACTIONLINT_VERSION):
	GOBIN="$$PWD/bin" go install github.com/rhysd/actionlint/cmd/actionlint@v$(ACTIONLINT_VERSION)
	mv bin/actionlint $@

lint: bin/actionlint-$(ACTIONLINT_VERSION) ## Run actionlint, golangci-lint and go vet
	$< .github/workflows/*.yml
	@case "$(GOLANGCI_LINT)" in bin/*) $(MAKE) --no-print-directory "$(GOLANGCI_LINT)" ;; esac
	lint=$$(command -v "$(GOLANGCI_LINT)") && case $$lint in /*) ;; *) lint=$$PWD/$$lint ;; esac && \
	for module in $(MODULES); do (cd $$module && "$$lint" run ./... && go vet ./...) || exit; done

compat: build ## Check the Go API and a rolling upgrade against the last release
	@suites/compat/check.sh $(FINWHALE)

dist: ## Build static binaries for Linux and macOS in dist/, with checksums
	for platform in $(PLATFORMS); do \
		GOOS=$${platform%-*} GOARCH=$${platform#*-} $(BUILD) -o "$(DIST)/finwhale-$$platform" ./cmd/finwhale || exit; \
	done
	cd "$(DIST)" && $$(command -v sha256sum || echo shasum -a 256) $(PLATFORMS:%=finwhale-%) >SHA256SUMS

nightly: $(if $(BINARY),,build) ## Gather all evidence on BINARY (default: a fresh build), and run the gate
	@deploy/nightly.sh

mutants: ## Build each seeded bug and show which check catches it
	CGO_ENABLED=0 go run ./suites/mutants $(if $(BINARY),--binary "$$BINARY") --out "$(or $(OUT),runs/mutants-$(shell date -u +%Y%m%d-%H%M%S))"

bench: ## Measure the figures of docs/performance.md
	go run ./suites/bench

fuzz: ## Run each fuzz target for FUZZ_TIME
	for package in $$(go list ./...); do \
		targets=$$(go test -list '^Fuzz' $$package) || exit; \
		for target in $$(echo "$$targets" | grep '^Fuzz'); do \
			go test -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZ_TIME) -fuzzminimizetime 100x $$package || exit; \
		done; \
	done
