PYTHON ?= python3
BIN := .venv/bin
HELM_VERSION := 4.3.2
HELM_FOLDER := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/pileon/helm-$(HELM_VERSION)

.PHONY: demo test test-tools helm lint kafka chaos load bench

demo: .venv/runtime
	@$(BIN)/pileon demo

# Every test but those that need Helm, Prometheus or Chromium, which test-tools runs.
test: .venv/dev
	$(BIN)/pytest -m 'not tools' $(ARGS)

test-tools: .venv/dev helm
	PATH="$$PATH:$(HELM_FOLDER)" $(BIN)/pytest -m tools $(ARGS)

# Builds Helm with Go, once, unless it is installed. Without optimisation it builds much sooner.
helm:
	@PATH="$$PATH:$(HELM_FOLDER)" command -v helm || \
		GOBIN="$(HELM_FOLDER)" CGO_ENABLED=0 GOGC=400 go install \
		-gcflags='all=-N -l -dwarf=false' -ldflags='-s -w' helm.sh/helm/v4/cmd/helm@v$(HELM_VERSION)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

kafka: .venv/dev
	$(BIN)/python -m load.broker

chaos: .venv/dev
	$(BIN)/python -m load.chaos $(ARGS)

load: .venv/dev
	$(BIN)/python -m load.throughput $(ARGS)

bench: .venv/dev
	$(BIN)/python -m load.bench --plot docs/images/racks-against-time.png $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/runtime: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	@touch $@

.venv/dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	@touch $@ .venv/runtime
