{{- if .Values.checkNamespace }}{{ include "pileon.checkRoom" . }}{{ end }}
{{- range $component := include "pileon.services" . | fromJsonArray }}
{{- $service := get $.Values $component }}
{{- $this := dict "root" $ "component" $component "resources" $service.resources }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "pileon.metadata" $this | nindent 2 }}
  annotations:
    pileon/replicas: {{ include "pileon.replicasAsked" $service | quote }}
spec:
  {{- with include "pileon.replicas" $this }}
  replicas: {{ . }}
  {{- end }}
  # An old replica goes only when its successor is warm and has restored its sites.
  strategy:
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels:
      {{- include "pileon.selector" $this | nindent 6 }}
  template:
    metadata:
      {{- include "pileon.podMetadata" $this | nindent 6 }}
    spec:
      {{- include "pileon.podSpec" $ | nindent 6 }}
      terminationGracePeriodSeconds: {{ int $.Values.terminationGracePeriodSeconds }}
      {{- if and (include "pileon.replicated" $service) $.Values.spread.topologyKeys }}
      topologySpreadConstraints:
        {{- range $.Values.spread.topologyKeys }}
        - topologyKey: {{ quote . }}
          maxSkew: 1
          whenUnsatisfiable: {{ $.Values.spread.whenUnsatisfiable }}
          labelSelector:
            matchLabels:
              {{- include "pileon.selector" $this | nindent 14 }}
        {{- end }}
      {{- end }}
      containers:
        - {{ include "pileon.container" $this | indent 10 | trim }}
          args: [serve, {{ $component }}]
          env:
            {{- include "pileon.env" (dict "root" $ "own" (include "pileon.serviceEnv" $this)) | nindent 12 }}
          ports:
            - {name: http, containerPort: {{ int $service.port }}}
          {{- range $probe, $path := dict "startup" "/healthz" "liveness" "/healthz" "readiness" "/readyz" }}
          {{ $probe }}Probe:
            httpGet: {path: {{ $path }}, port: http}
            {{- get $.Values.probes $probe | toYaml | nindent 12 }}
          {{- end }}
      {{- include "pileon.kafkaVolumes" $this | nindent 6 }}
{{- end }}
