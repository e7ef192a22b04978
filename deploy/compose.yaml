# Pileon with a broker, a simulated warehouse and a dashboard, for trying it out on one machine.
# Nothing here asks for a password, and the gateway's token is public.
# `docker compose down --volumes` deletes all data.
name: pileon

x-pileon: &pileon
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  environment:
    PILEON_KAFKA_BOOTSTRAP_SERVERS: kafka:19092
  read_only: true
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-service: &service
  <<: *pileon
  depends_on:
    topics: {condition: service_completed_successfully}
  restart: unless-stopped
  stop_grace_period: 30s

x-readiness: &readiness
  interval: 5s
  timeout: 5s
  retries: 3
  start_period: 60s

services:
  kafka:
    image: apache/kafka:4.4.0
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LISTENERS: INTERNAL://:19092,HOST://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: INTERNAL://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INTERNAL:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      # Kafka's defaults for its own topics need three brokers.
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_OFFSETS_TOPIC_NUM_PARTITIONS: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_TRANSACTION_STATE_LOG_NUM_PARTITIONS: "1"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
    ports: ["127.0.0.1:9092:9092"]
    restart: unless-stopped
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:19092", --list]
      # Each check starts a JVM.
      interval: 15s
      timeout: 30s
      start_period: 120s

  topics:
    <<: *pileon
    command: [topics, create]
    depends_on:
      kafka: {condition: service_healthy}

  allocation:
    <<: *service
    command: [serve, allocation]
    ports: ["127.0.0.1:8080:8080"]
    healthcheck:
      <<: *readiness
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8080/readyz')"]

  sequencing:
    <<: *service
    command: [serve, sequencing]
    ports: ["127.0.0.1:8081:8081"]
    healthcheck:
      <<: *readiness
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8081/readyz')"]

  gateway:
    <<: *service
    command: [serve, gateway]
    environment:
      PILEON_KAFKA_BOOTSTRAP_SERVERS: kafka:19092
      PILEON_GATEWAY_TOKENS_FILE: /etc/pileon/gateway-tokens
    volumes:
      - ./gateway-tokens:/etc/pileon/gateway-tokens:ro,z
    ports: ["127.0.0.1:8082:8082"]
    healthcheck:
      <<: *readiness
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8082/readyz')"]

  # Plays a day's shift in real time, as a site of its own with rolling stations.
  simulator:
    <<: *pileon
    command: [simulate, --kafka, "kafka:19092", --policy, pileon, --planning, rolling, --hours, "24"]
    depends_on:
      allocation: {condition: service_healthy}
      sequencing: {condition: service_healthy}
    restart: unless-stopped
    # Interrupted, it closes its stations and cancels its orders.
    stop_signal: SIGINT

  prometheus:
    image: prom/prometheus:v3.5.0
    volumes:
      - ./prometheus.yaml:/etc/prometheus/prometheus.yml:ro,z
      - ../helm/pileon/files/alerts.yaml:/etc/prometheus/alerts.yaml:ro,z
    ports: ["127.0.0.1:9090:9090"]
    restart: unless-stopped

  grafana:
    image: grafana/grafana:12.3.1
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/pileon.json
    volumes:
      - ./grafana/datasources.yaml:/etc/grafana/provisioning/datasources/pileon.yaml:ro,z
      - ./grafana/dashboards.yaml:/etc/grafana/provisioning/dashboards/pileon.yaml:ro,z
      - ../helm/pileon/files/dashboard.json:/etc/grafana/dashboards/pileon.json:ro,z
    ports: ["127.0.0.1:3000:3000"]
    depends_on: [prometheus]
    restart: unless-stopped
