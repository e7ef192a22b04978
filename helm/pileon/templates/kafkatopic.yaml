{{- if eq .Values.topics.createWith "strimzi" }}
{{- $strimzi := .Values.topics.strimzi }}
{{- $labels := dict "strimzi.io/cluster" (required "Strimzi's topics need topics.strimzi.cluster" $strimzi.cluster) }}
{{- range $topic, $config := .Files.Get "files/topics.json" | fromJson }}
{{- $topicName := printf "%s.%s" $.Values.kafka.topicPrefix $topic }}
{{- $name := $topicName }}
{{- /* Kafka allows names that Kubernetes does not. */}}
{{- if not (regexMatch `^[a-z0-9]+((-+|\.)[a-z0-9]+)*$` $name) }}
{{- $name = printf "pileon-%s-%s" $topic (sha256sum $topicName | trunc 8) }}
{{- end }}
{{- $partitions := eq $topic "dead-letters" | ternary 1 (int $.Values.topics.partitions) }}
{{- if has $topic (list "site-log" "site-state") }}
{{- with (lookup $strimzi.apiVersion "KafkaTopic" ($strimzi.namespace | default $.Release.Namespace) $name).spec }}
{{- if and .partitions (ne (int .partitions) $partitions) }}
{{- fail (printf "%s has %d partitions, and with %d sites would lose their state. Set topics.partitions back to %d, or start afresh under another kafka.topicPrefix" $topicName (int .partitions) $partitions (int .partitions)) }}
{{- end }}
{{- end }}
{{- end }}
---
apiVersion: {{ $strimzi.apiVersion }}
kind: KafkaTopic
metadata:
  {{- include "pileon.metadata" (dict "root" $ "component" "topics" "name" $name "namespace" $strimzi.namespace "labels" $labels) | nindent 2 }}
  annotations:
    # Deleting this resource deletes the topic, and the topics are Pileon's only store.
    helm.sh/resource-policy: keep
spec:
  topicName: {{ quote $topicName }}
  partitions: {{ $partitions }}
  {{- with $.Values.topics.replicationFactor }}
  replicas: {{ int . }}
  {{- end }}
  config:
    {{- include "pileon.topicConfig" (dict "root" $ "topic" $topic "config" $config) | nindent 4 }}
{{- end }}
{{- end }}
