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
    {{- if .keda }}
    - {parameter: {{ .keda }}, name: {{ quote .secret }}, key: {{ quote .key }}}
    {{- end }}
    {{- end }}
  {{- if $.Values.kafka.sasl.enabled }}
  env:
    - {parameter: username, name: PILEON_KAFKA_SASL_USERNAME, containerName: {{ $component }}}
    {{- with $.Values.kafka.sasl.oauth }}
    {{- if .tokenUrl }}
    - {parameter: oauthTokenEndpointUri, name: PILEON_KAFKA_SASL_TOKEN_URL, containerName: {{ $component }}}
    {{- end }}
    {{- if .scope }}
    - {parameter: scopes, name: PILEON_KAFKA_SASL_TOKEN_SCOPE, containerName: {{ $component }}}
    {{- end }}
    {{- if .extensions }}
    - {parameter: oauthExtensions, name: PILEON_KAFKA_SASL_EXTENSIONS, containerName: {{ $component }}}
    {{- end }}
    {{- end }}
  {{- end }}
{{- end }}
{{- end }}
