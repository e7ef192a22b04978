# The one source of Pileon's alerts: Compose loads this file, and the chart makes its PrometheusRule
# from it. The chart relies on two things. Every selector names its job, as "pileon-...", which is
# narrowed to the release. A threshold is the last thing in its expression, where it is replaced.
groups:
  - name: pileon
    rules:
      - alert: PileonDown
        expr: |-
          absent(pileon_ready{job="pileon-allocation"})
          or absent(pileon_ready{job="pileon-sequencing"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No replica of {{ $labels.job }} answers Prometheus.
          runbook: docs/alerts.md#pileondown

      - alert: PileonNotReady
        expr: |-
          max by (namespace, job, instance) (pileon_ready{job=~"pileon-(allocation|sequencing|gateway)"}) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Replica {{ $labels.instance }} of {{ $labels.job }} is not ready.
          runbook: docs/alerts.md#pileonnotready

      - alert: PileonRestarting
        expr: |-
          max by (namespace, job) (
            changes(process_start_time_seconds{job=~"pileon-(allocation|sequencing|gateway)"}[30m])
          ) > 2
        labels: {severity: warning}
        annotations:
          summary: A replica of {{ $labels.job }} keeps restarting.
          runbook: docs/alerts.md#pileonrestarting

      - alert: PileonInputLag
        expr: |-
          sum by (namespace, job, processor) (pileon_consumer_lag{job="pileon-allocation"}) > 5000
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The {{ $labels.processor }} is {{ $value }} records behind.
          runbook: docs/alerts.md#pileoninputlag

      - alert: PileonSequencingLag
        expr: |-
          sum by (namespace, job) (pileon_consumer_lag{job="pileon-sequencing"}) > 50
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} assignments are waiting for a sequence."
          runbook: docs/alerts.md#pileonsequencinglag

      - alert: PileonCommitFailures
        expr: |-
          sum by (namespace, job, processor, cause) (increase(
            pileon_commit_failures_total{job=~"pileon-(allocation|sequencing)", cause!="fenced"}[10m]
          )) > 2
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: The {{ $labels.processor }} keeps failing to commit ({{ $labels.cause }}).
          runbook: docs/alerts.md#pileoncommitfailures

      - alert: PileonDeadLetters
        expr: |-
          sum by (namespace, job, processor) (
            increase(pileon_dead_letters_total{job=~"pileon-(allocation|sequencing)"}[10m])
          ) > 0
        labels: {severity: warning}
        annotations:
          summary: The {{ $labels.processor }} has refused records.
          runbook: docs/alerts.md#pileondeadletters

      - alert: PileonOversizedMessages
        expr: |-
          sum by (namespace, job, topic) (
            increase(pileon_oversized_messages_total{job=~"pileon-(allocation|sequencing)"}[10m])
          ) > 0
        labels: {severity: critical}
        annotations:
          summary: A message was too large for the {{ $labels.topic }} topic.
          runbook: docs/alerts.md#pileonoversizedmessages

      - alert: PileonLedgerFaults
        expr: |-
          sum by (namespace, job) (
            increase(pileon_ledger_faults_total{job="pileon-allocation"}[10m])
          ) > 0
        labels: {severity: critical}
        annotations:
          summary: A fault in Pileon rolled a site's ledger back.
          runbook: docs/alerts.md#pileonledgerfaults

      - alert: PileonSolverFallbacks
        expr: |-
          sum by (namespace, job, cause) (
            increase(pileon_solver_failures_total{job=~"pileon-(allocation|sequencing)"}[10m])
          ) > 0
        labels: {severity: warning}
        annotations:
          summary: Solves of {{ $labels.job }} gave way to the fallback ({{ $labels.cause }}).
          runbook: docs/alerts.md#pileonsolverfallbacks

      - alert: PileonOrderWaitingLong
        expr: |-
          max by (namespace, job, partition) (pileon_oldest_wait_seconds{job="pileon-allocation"})
          > 3600
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: An order on partition {{ $labels.partition }} has waited {{ $value | humanizeDuration }}.
          runbook: docs/alerts.md#pileonorderwaitinglong

      - alert: PileonIdleStations
        expr: |-
          max by (namespace, job, partition) (
            pileon_idle_stations{job="pileon-allocation"}
            and pileon_backlog_orders{job="pileon-allocation"} > 0
          ) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Stations on partition {{ $labels.partition }} have no work while orders wait.
          runbook: docs/alerts.md#pileonidlestations

      - alert: PileonStationNotAnswering
        expr: |-
          max by (namespace, job, partition) (
            pileon_oldest_unanswered_seconds{job="pileon-allocation"}
          ) > 300
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: A station on partition {{ $labels.partition }} has not accepted a revision.
          runbook: docs/alerts.md#pileonstationnotanswering

      - alert: PileonStalledStation
        expr: |-
          max by (namespace, job, partition) (
            pileon_stalled_stations{job="pileon-allocation"}
          ) > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: A station on partition {{ $labels.partition }} has work and is silent.
          runbook: docs/alerts.md#pileonstalledstation

      - alert: PileonOrdersAtRisk
        expr: |-
          max by (namespace, job, partition) (
            pileon_orders_at_risk{job="pileon-allocation"}
          ) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} orders on partition {{ $labels.partition }} are expected to be late."
          runbook: docs/alerts.md#pileonordersatrisk

      # A partition's totals move with it between replicas, so they are joined before the increase.
      - alert: PileonLowPileOn
        expr: |-
          sum by (namespace, job) (increase(
            max by (namespace, job, partition) (pileon_picked_units_total{job="pileon-allocation"})[30m:1m]
          )) / (sum by (namespace, job) (increase(
            max by (namespace, job, partition) (pileon_confirmed_visits_total{job="pileon-allocation"})[30m:1m]
          )) > 100) < 1.5
        for: 30m
        labels: {severity: info}
        annotations:
          summary: A rack visit yields only {{ $value | humanize }} units.
          runbook: docs/alerts.md#pileonlowpileon
