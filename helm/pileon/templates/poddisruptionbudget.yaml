{{- range $component := include "pileon.services" . | fromJsonArray }}
{{- if and $.Values.disruptionBudget.enabled (include "pileon.replicated" (get $.Values $component)) }}
{{- $this := dict "root" $ "component" $component }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "pileon.metadata" $this | nindent 2 }}
spec:
  maxUnavailable: {{ toJson $.Values.disruptionBudget.maxUnavailable }}
  # No pod is ready while Kafka is away, and that must not stop a node from draining.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "pileon.selector" $this | nindent 6 }}
{{- end }}
{{- end }}
