# A starting point for production. Lay your own image, brokers and Secrets' names over it:
#   helm upgrade --install pileon helm/pileon -f helm/pileon/values-production.yaml -f your-values.yaml
# It expects three brokers, the Secrets named below, and the Prometheus Operator in `monitoring`.

kafka:
  bootstrapServers: kafka:9093
  tls:
    enabled: true
    caSecret: kafka-ca
  sasl:
    enabled: true

# A user each, with the ACLs of docs/security.md.
topics:
  partitions: 12
  replicationFactor: 3
  kafka:
    sasl: {secret: pileon-operator}

allocation:
  replicas: 2
  resources:
    requests: {cpu: 2, memory: 2Gi}
    limits: {memory: 2Gi}
  kafka:
    sasl: {secret: pileon-allocation}

sequencing:
  replicas: 2
  resources:
    requests: {cpu: 1, memory: 1Gi}
    limits: {memory: 1Gi}
  kafka:
    sasl: {secret: pileon-sequencing}

serviceMonitor:
  enabled: true
prometheusRule:
  enabled: true
dashboard:
  enabled: true

networkPolicy:
  enabled: true
  httpFrom:
    - namespaceSelector:
        matchLabels: {kubernetes.io/metadata.name: monitoring}
