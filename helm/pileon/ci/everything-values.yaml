# Every option at once, for the tests.
image:
  repository: registry.example:5000/warehouse/pileon
  digest: sha256:0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef
  pullPolicy: Always
  pullSecrets: [registry]
fullnameOverride: planner
kafka:
  bootstrapServers: one.kafka.svc:9093, two.kafka.svc:9094
  topicPrefix: Plant_7
  tls: {enabled: true, caSecret: kafka-ca, clientSecret: kafka-client, keyPasswordKey: passphrase}
  sasl: {enabled: true, mechanism: SCRAM-SHA-256, secret: kafka-user}
topics:
  createWith: strimzi
  partitions: 8
  replicationFactor: 3
  strimzi: {cluster: main, namespace: kafka}
settings:
  PILEON_ALLOCATION_TIME_LIMIT: 0.5
  PILEON_BACKLOG_LIMIT: 5000000
  PILEON_LOG_LEVEL: debug
  PILEON_SHARE_RACKS: true
allocation:
  resources:
    limits: {cpu: 2500m}
  kafka:
    sasl: {secret: allocation-user, username: allocation}
  autoscaling: {enabled: true, maxReplicas: 8, lagThreshold: 1000000}
sequencing:
  autoscaling: {enabled: true, minReplicas: 2}
disruptionBudget: {maxUnavailable: 50%}
spread: {whenUnsatisfiable: DoNotSchedule}
podSecurityContext: {runAsUser: 1000680000}
serviceAccountName: planner
priorityClassName: warehouse
podLabels: {team: logistics}
podAnnotations: {example.com/owner: logistics}
nodeSelector: {kubernetes.io/arch: amd64}
tolerations: [{key: dedicated, operator: Exists}]
affinity:
  nodeAffinity:
    preferredDuringSchedulingIgnoredDuringExecution:
      - weight: 1
        preference:
          matchExpressions: [{key: pool, operator: In, values: [compute]}]
extraEnv: [{name: TZ, value: UTC}]
serviceMonitor: {enabled: true, labels: {release: monitoring}, interval: 30s}
prometheusRule:
  enabled: true
  labels: {release: monitoring}
  alertLabels: {team: logistics}
  disabled: [PileonLowPileOn]
  thresholds: {PileonInputLag: 2000000}
dashboard: {enabled: true, namespace: monitoring, annotations: {grafana_folder: Warehouse}}
networkPolicy:
  enabled: true
  httpFrom: [{namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: monitoring}}}]
  kafkaTo: [{namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: kafka}}}]
  kafkaPorts: [9093, 9094, 9095]
  dnsPorts: [53, 5353]
  extraEgress: [{ports: [{port: 8443}], to: [{ipBlock: {cidr: 192.0.2.0/24}}]}]
