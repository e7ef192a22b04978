{{- if .Values.networkPolicy.enabled }}
{{- $options := .Values.networkPolicy }}
{{- if and .Values.serviceMonitor.enabled (not $options.httpFrom) }}
{{- fail "The NetworkPolicy would shut Prometheus out: name it in networkPolicy.httpFrom" }}
{{- end }}
{{- if and (.Values.kafka.sasl.oauth).tokenUrl (not $options.extraEgress) }}
{{- fail "The NetworkPolicy would shut the token server out: allow it in networkPolicy.extraEgress" }}
{{- end }}
{{- $ports := $options.kafkaPorts }}
{{- if not $ports }}
{{- range splitList "," (nospace .Values.kafka.bootstrapServers) }}
{{- $ports = regexFind `:[0-9]+$` . | trimPrefix ":" | default "9092" | append $ports }}
{{- end }}
{{- end }}
{{- $release := dict "matchLabels" (include "pileon.releaseSelector" . | fromYaml) }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "pileon.metadata" (dict "root" . "component" "network") | nindent 2 }}
spec:
  podSelector:
    {{- toYaml $release | nindent 4 }}
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{port: http}]
      from:
        {{- dict "podSelector" $release | prepend $options.httpFrom | toYaml | nindent 8 }}
  egress:
    - ports:
        {{- range $options.dnsPorts | default (list 53) }}
        - {port: {{ int . }}, protocol: UDP}
        - {port: {{ int . }}, protocol: TCP}
        {{- end }}
    {{- with $options.extraEgress }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
    # For `helm test`, and for a replica that asks another about a site.
    - ports: [{port: http}]
      to:
        - podSelector:
            {{- toYaml $release | nindent 12 }}
    - ports:
        {{- range uniq $ports }}
        - port: {{ int . }}
        {{- end }}
      {{- with $options.kafkaTo }}
      to:
        {{- toYaml . | nindent 8 }}
      {{- end }}
{{- if (.Values.gateway).enabled }}
{{- if not $options.gatewayFrom }}
{{- fail "The NetworkPolicy would shut the gateway's clients out: name them in networkPolicy.gatewayFrom" }}
{{- end }}
{{- $gateway := dict "root" . "component" "gateway" }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "pileon.metadata" $gateway | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "pileon.selector" $gateway | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: http}]
      from:
        {{- toYaml $options.gatewayFrom | nindent 8 }}
{{- end }}
{{- end }}
