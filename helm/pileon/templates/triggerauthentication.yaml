{{- range $component := list "allocation" "sequencing" }}
{{- $this := dict "root" $ "component" $component }}
{{- $files := include "pileon.kafkaFiles" $this | fromYaml }}
{{- if and (get $.Values $component).autoscaling.enabled $files }}
---
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  {{- include "pileon.metadata" $this | nindent 2 }}
spec:
  secretTargetRef:
    {{- range $files }}
    - {parameter: {{ .keda }}, name: {{ quote .secret }}, key: {{ quote .key }}}
    {{- end }}
  {{- if $.Values.kafka.sasl.enabled }}
  env:
    - {parameter: username, name: PILEON_KAFKA_SASL_USERNAME, containerName: {{ $component }}}
  {{- end }}
{{- end }}
{{- end }}
