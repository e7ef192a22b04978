name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

env:
  HELM_VERSION: v4.3.2

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 40
    env:
      PILEON_TEST_KAFKA_RUNNER: container
      CHROMIUM: google-chrome
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - uses: mamba-org/setup-micromamba@v2
      - name: Install Prometheus and promtool
        run: sudo apt-get update && sudo apt-get install --yes prometheus
      - run: make lint
      - name: Test, with Kafka in testcontainers
        run: make test
      - run: make test-tools

  compose:
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    defaults:
      run:
        working-directory: deploy
    steps:
      - uses: actions/checkout@v5
      - run: docker compose up --build --detach
      - name: See the simulator's sequences in Prometheus, and the dashboard in Grafana
        timeout-minutes: 3
        run: |
          until curl --silent http://127.0.0.1:9090/api/v1/query \
            --data-urlencode 'query=pileon_sequenced_visits_total > 0' | grep '"value"'; do
            sleep 5
          done
          curl --fail --retry 10 --retry-all-errors http://127.0.0.1:3000/api/dashboards/uid/pileon
      - if: failure()
        run: docker compose logs

  kind:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - run: docker build --file deploy/Dockerfile --tag pileon:ci .
      - uses: azure/setup-helm@v4
        with:
          version: ${{ env.HELM_VERSION }}
      - uses: helm/kind-action@v1.14.0
        with:
          cluster_name: pileon
      - name: Start Kafka, in a namespace that enforces the restricted profile
        run: |
          kind load docker-image pileon:ci --name pileon
          kubectl create namespace pileon
          kubectl label namespace pileon pod-security.kubernetes.io/enforce=restricted
          kubectl config set-context --current --namespace pileon
          kubectl wait --for=create serviceaccount/default --timeout=1m
          kubectl apply --filename .github/kafka.yaml
          kubectl wait --for=condition=ready pod/kafka --timeout=5m
      - name: Install and test the chart
        run: |
          helm upgrade --install pileon helm/pileon --wait --wait-for-jobs \
            --set image.tag=ci,networkPolicy.enabled=true \
            --set allocation.resources.requests.cpu=100m,sequencing.resources.requests.cpu=100m
          helm test pileon --logs
      - name: Upgrade, and send a warehouse through the services
        run: |
          helm upgrade pileon helm/pileon --wait --reuse-values --set sequencing.replicas=2
          kubectl exec deployment/pileon-allocation -- pileon demo --kafka kafka:9092
      - if: failure()
        run: |
          kubectl describe pods
          kubectl logs --selector app.kubernetes.io/name=pileon --prefix --tail 100
