{{- $reads := dict "allocation" (dict "intake" "orders" "allocator" "site-log") "sequencing" (dict "sequencer" "assignments") }}
{{- $mechanisms := dict "PLAIN" "plaintext" "SCRAM-SHA-256" "scram_sha256" "SCRAM-SHA-512" "scram_sha512" "OAUTHBEARER" "oauthbearer" }}
{{- range $component, $topics := $reads }}
{{- $scaling := (get $.Values $component).autoscaling }}
{{- if $scaling.enabled }}
{{- if gt (int $scaling.minReplicas) (int $scaling.maxReplicas) }}
{{- fail (printf "%s.autoscaling.minReplicas is above its maxReplicas" $component) }}
{{- end }}
{{- if gt (int $scaling.maxReplicas) (int $.Values.topics.partitions) }}
{{- fail (printf "%s.autoscaling.maxReplicas is above topics.partitions, so some replicas would get no work" $component) }}
{{- end }}
{{- $this := dict "root" $ "component" $component }}
{{- $kafka := include "pileon.kafka" $this | fromYaml }}
{{- range $key := list "provider" "caSecret" "audience" }}
{{- if get $kafka.sasl.oauth $key }}
{{- fail (printf "KEDA cannot use kafka.sasl.oauth.%s, so it could not log in: turn %s.autoscaling off, and give KEDA a ScaledObject of your own" $key $component) }}
{{- end }}
{{- end }}
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  {{- include "pileon.metadata" $this | nindent 2 }}
spec:
  scaleTargetRef:
    name: {{ include "pileon.name" $this }}
  minReplicaCount: {{ int $scaling.minReplicas }}
  maxReplicaCount: {{ int $scaling.maxReplicas }}
  advanced:
    horizontalPodAutoscalerConfig:
      # KEDA's own name for it adds a prefix, and could pass 63 characters.
      name: {{ include "pileon.name" $this }}
      behavior:
        # Each change moves partitions, and a site that moves must be restored.
        scaleDown: {stabilizationWindowSeconds: 900}
  triggers:
    {{- range $group, $topic := $topics }}
    - type: kafka
      metadata:
        bootstrapServers: {{ nospace $kafka.bootstrapServers | quote }}
        consumerGroup: {{ printf "%s.%s" $kafka.topicPrefix $group | quote }}
        topic: {{ printf "%s.%s" $kafka.topicPrefix $topic | quote }}
        lagThreshold: {{ int $scaling.lagThreshold | quote }}
        offsetResetPolicy: earliest
        # The oldest protocol that Kafka 4 still speaks.
        version: 2.1.0
        {{- if $kafka.tls.enabled }}
        tls: enable
        {{- end }}
        {{- if $kafka.sasl.enabled }}
        sasl: {{ get $mechanisms $kafka.sasl.mechanism }}
        {{- end }}
      {{- if include "pileon.kafkaFiles" $this | fromYaml }}
      authenticationRef:
        name: {{ include "pileon.name" $this }}
      {{- end }}
    {{- end }}
{{- end }}
{{- end }}
