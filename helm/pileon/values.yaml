# values.schema.json refuses a key or a value that the chart does not know.
# docs/deployment.md, in Pileon's repository, walks through an installation.

image:
  # Build deploy/Dockerfile and push it where your nodes can pull from.
  repository: pileon
  # Empty: the chart's appVersion.
  tag: ""
  # sha256:..., in place of the tag.
  digest: ""
  pullPolicy: IfNotPresent
  # Names of existing Secrets.
  pullSecrets: []

# Begins the name of every resource. Empty: made from the release's name.
fullnameOverride: ""

# The chart brings no broker. Every Secret named here must exist in the release's namespace.
kafka:
  # HOST:PORT, separated by commas. With autoscaling, KEDA must resolve them from its namespace.
  bootstrapServers: kafka:9092
  # Begins the name of every topic and consumer group. Releases on one broker need one each.
  topicPrefix: pileon
  tls:
    enabled: false
    # The Secret with the PEM certificates to trust. Empty: the image's public authorities.
    caSecret: ""
    caKey: ca.crt
    # For mutual TLS, the Secret with the client's PEM certificate and key.
    clientSecret: ""
    certKey: tls.crt
    keyKey: tls.key
    # For an encrypted key, where clientSecret holds its password.
    keyPasswordKey: ""
  sasl:
    enabled: false
    # PLAIN, SCRAM-SHA-256, SCRAM-SHA-512 or OAUTHBEARER.
    mechanism: SCRAM-SHA-512
    # The Secret with the password and, unless `username` gives it, the user's name.
    secret: ""
    username: ""
    usernameKey: username
    passwordKey: password
    # For OAUTHBEARER. The user and the password above are the client's id and secret.
    oauth:
      tokenUrl: ""
      scope: ""
      audience: ""
      # The Secret with the PEM certificates to trust for the token server.
      caSecret: ""
      caKey: ca.crt
      # In place of a token server and a Secret: MODULE:FUNCTION, which your image must hold.
      provider: ""
      # NAME=VALUE, separated by commas.
      extensions: ""

topics:
  # job: run `pileon topics create` at each install and upgrade.
  # strimzi: make a KafkaTopic for each. none: you create them.
  createWith: job
  # The most replicas of a service that get work. It cannot be changed later.
  partitions: 4
  # null: the broker's default.
  replicationFactor: null
  # Changes to the topics' settings, by NAME or TOPIC:NAME. "" leaves one to the broker. The job
  # applies them only to topics that it creates. For example:
  #   {segment.ms: "", "orders:retention.ms": 1209600000}
  config: {}
  # The job's own credentials, laid over `kafka`. See allocation.kafka.
  kafka: {}
  # For the job, and for the pod of `helm test`.
  resources:
    requests: {cpu: 100m, memory: 128Mi}
    limits: {memory: 512Mi}
  strimzi:
    # The name of the Kafka resource.
    cluster: ""
    # Where its topic operator looks. Empty: the release's namespace.
    namespace: ""
    # kafka.strimzi.io/v1beta2 before Strimzi 0.49.
    apiVersion: kafka.strimzi.io/v1

# Variables of docs/settings.md, for every service. A change rolls the pods. For example:
#   PILEON_ALLOCATION_TIME_LIMIT: 2
#   PILEON_LOG_LEVEL: warning
settings: {}

allocation:
  # Replicas share the sites. A site is planned by one replica, so give a large site more CPU.
  replicas: 1
  # Serves /metrics, /healthz, /readyz and /sites.
  port: 8080
  # The solver gets a thread for each CPU of the limit, or of the request if there is no limit.
  resources:
    requests: {cpu: 1, memory: 1Gi}
    limits: {memory: 2Gi}
  # This service's own credentials, laid over `kafka`. For example:
  #   sasl: {secret: pileon-allocation}
  #   tls: {clientSecret: pileon-allocation}
  kafka: {}
  # Scaling on consumer lag, in place of `replicas`. It needs KEDA.
  autoscaling:
    enabled: false
    minReplicas: 1
    # At most topics.partitions.
    maxReplicas: 4
    # Unread records for each replica.
    lagThreshold: 5000

# The keys mean the same as under `allocation`. Replicas share the stations.
sequencing:
  replicas: 1
  port: 8081
  resources:
    requests: {cpu: 1, memory: 512Mi}
    limits: {memory: 1Gi}
  kafka: {}
  autoscaling:
    enabled: false
    minReplicas: 1
    maxReplicas: 4
    lagThreshold: 50

# HTTP for stations and systems that have no Kafka client; see docs/gateway.md. Any replica answers.
gateway:
  enabled: false
  # The Secret with the tokens file, which has one `TOKEN SCOPE` on each line.
  tokensSecret: ""
  tokensKey: tokens
  replicas: 2
  port: 8082
  resources:
    requests: {cpu: 250m, memory: 512Mi}
    limits: {memory: 1Gi}
  kafka: {}

# At SIGTERM a service cuts its solves short, ends its commit and exits, all within 20 seconds.
terminationGracePeriodSeconds: 30

# Timings only. Liveness fails when a processor is stuck, never because Kafka is away.
probes:
  startup: {periodSeconds: 2, timeoutSeconds: 5, failureThreshold: 60}
  liveness: {periodSeconds: 10, timeoutSeconds: 5, failureThreshold: 3}
  readiness: {periodSeconds: 5, timeoutSeconds: 5, failureThreshold: 3}

# These two apply to a service that has, or may scale to, more than one replica.
disruptionBudget:
  enabled: true
  maxUnavailable: 1
spread:
  topologyKeys: [kubernetes.io/hostname, topology.kubernetes.io/zone]
  whenUnsatisfiable: ScheduleAnyway

# The rest of this section applies to every pod. These defaults meet the restricted Pod Security
# profile. The image runs as user 10001, and works as any other.
podSecurityContext:
  runAsNonRoot: true
  seccompProfile: {type: RuntimeDefault}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
# An existing account. Pileon never calls the Kubernetes API, and no token is mounted.
serviceAccountName: ""
priorityClassName: ""
podLabels: {}
podAnnotations: {}
nodeSelector: {}
tolerations: []
affinity: {}
# Further variables, as a container's `env` takes them. Each replaces an earlier one of its name.
extraEnv: []
# Refuse a release whose pods the namespace's LimitRanges or ResourceQuotas would not admit. Helm's
# user must be allowed to list those.
checkNamespace: true

# These two need the Prometheus Operator. `labels` are those that your Prometheus selects by.
serviceMonitor:
  enabled: false
  labels: {}
  interval: 15s
prometheusRule:
  enabled: false
  labels: {}
  # Added to every alert, for routing.
  alertLabels: {}
  # Alerts to leave out, and other thresholds, by the names in docs/alerts.md. For example:
  #   thresholds: {PileonOrderWaitingLong: 7200}
  disabled: []
  thresholds: {}

# A ConfigMap for Grafana's sidecar. The dashboard shows every release, so enable it in one.
dashboard:
  enabled: false
  # Empty: the release's namespace.
  namespace: ""
  labels: {grafana_dashboard: "1"}
  annotations: {}

# Shuts the pods off from everything but DNS, Kafka, each other, `httpFrom` and `extraEgress`.
networkPolicy:
  enabled: false
  # NetworkPolicy peers that may call the HTTP routes: Prometheus, and your operators' tools.
  httpFrom: []
  # Peers that may call the gateway, and no other service: your ingress controller, or stations.
  gatewayFrom: []
  # Peers where the brokers are. Empty: anywhere.
  kafkaTo: []
  # The ports that the brokers advertise. Empty: those in kafka.bootstrapServers.
  kafkaPorts: []
  # OpenShift's DNS pods listen on 5353.
  dnsPorts: [53]
  # Further egress rules, as a NetworkPolicy takes them. For example, to a token server:
  #   - ports: [{port: 443}]
  extraEgress: []
