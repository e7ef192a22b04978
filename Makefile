PYTHON ?= python3
BIN := .venv/bin
CLUSTER_TOOLS := kubernetes-helm=4.2 kubernetes-server=1.34 kubernetes-client=1.34 etcd
CLUSTER_FOLDER := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/pileon/helm-4.2-kubernetes-1.34

.PHONY: demo test test-tools cluster-tools lint kafka chaos load bench

demo: .venv/runtime
	@$(BIN)/pileon demo

# Every test but those that need Helm, Kubernetes, Prometheus or Chromium, which test-tools runs.
test: .venv/dev
	$(BIN)/pytest -m 'not tools' $(ARGS)

test-tools: .venv/dev cluster-tools
	PATH="$(CLUSTER_FOLDER)/bin:$$PATH" $(BIN)/pytest -m tools $(ARGS)

# Gets Helm and a Kubernetes control plane from conda-forge, once, unless they are installed.
cluster-tools:
	@PATH="$(CLUSTER_FOLDER)/bin:$$PATH"; \
	for tool in helm etcd kubectl kube-apiserver kube-controller-manager; do \
		command -v $$tool >/dev/null || exec micromamba create --quiet --yes --override-channels \
			--channel conda-forge --prefix "$(CLUSTER_FOLDER)" $(CLUSTER_TOOLS); \
	done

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
