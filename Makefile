PYTHON ?= python3
BIN := .venv/bin
VENV := .venv/made-by-$(shell $(PYTHON) -c 'import sys, zlib; print(zlib.crc32(ascii((sys.base_prefix, sys.version)).encode()))')
CLUSTER_TOOLS := kubernetes-helm=4.2 kubernetes-server=1.34 kubernetes-client=1.34 etcd
CLUSTER_FOLDER := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/pileon/helm-4.2-kubernetes-1.34

.PHONY: demo test test-kafka test-quick test-tools kernels cluster-tools lint kafka chaos load bench

demo: .venv/runtime
	@$(BIN)/pileon demo

# Every test but those that need Helm, Kubernetes, Prometheus or Chromium, which test-tools runs.
# The tests on Kafka mostly wait, so they run beside the others, and come first when they do not.
test: kernels
ifdef ARGS
	$(BIN)/pytest -m 'not tools' $(ARGS)
else
	@$(MAKE) --no-print-directory --keep-going --jobs 2 test-kafka test-quick
endif

test-kafka: kernels
	$(BIN)/pytest -q -m 'broker and not tools' --numprocesses 2 --dist loadfile $(ARGS)

test-quick: kernels
	nice -n 7 $(BIN)/pytest -q -m 'not broker and not tools' --numprocesses auto --dist worksteal $(ARGS)

# Compiled here, the kernels count against no test's timeout.
kernels: .venv/dev
	@$(BIN)/python deploy/compile_kernels.py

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

# The mark is named after the interpreter, so another PYTHON remakes the environment.
$(VENV):
	rm -rf .venv
	$(PYTHON) -m venv .venv
	@touch $@

.venv/runtime: pyproject.toml constraints.txt $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	@touch $@

.venv/dev: pyproject.toml constraints.txt $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	@touch $@ .venv/runtime
