{{- if .Values.dashboard.enabled }}
{{- $options := .Values.dashboard }}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "pileon.metadata" (dict "root" . "component" "dashboard" "namespace" $options.namespace "labels" $options.labels) | nindent 2 }}
  {{- with $options.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
data:
  pileon.json: |
    {{- .Files.Get "files/dashboard.json" | trim | nindent 4 }}
{{- end }}
