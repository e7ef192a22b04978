{{- define "pileon.podMetadata" -}}
labels:
  {{- merge (include "pileon.selector" . | fromYaml) .root.Values.podLabels | toYaml | nindent 2 }}
{{- with .root.Values.podAnnotations }}
annotations:
  {{- toYaml . | nindent 2 }}
{{- end }}
{{- end }}

{{- define "pileon.podSpec" -}}
automountServiceAccountToken: false
# A Service called pileon-http would otherwise set PILEON_HTTP_PORT to tcp://...
enableServiceLinks: false
{{- with .Values.podSecurityContext }}
securityContext:
  {{- toYaml . | nindent 2 }}
{{- end }}
{{- with .Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
{{- range $key := list "serviceAccountName" "priorityClassName" "nodeSelector" "tolerations" "affinity" }}
{{- with get $.Values $key }}
{{ dict $key . | toYaml }}
{{- end }}
{{- end }}
{{- end }}

{{- define "pileon.container" -}}
{{- $image := .root.Values.image -}}
name: {{ .component }}
{{- if $image.digest }}
image: {{ printf "%s@%s" $image.repository $image.digest | quote }}
{{- else }}
image: {{ printf "%s:%s" $image.repository (include "pileon.text" ($image.tag | default .root.Chart.AppVersion)) | quote }}
{{- end }}
imagePullPolicy: {{ $image.pullPolicy }}
terminationMessagePolicy: FallbackToLogsOnError
{{- with .root.Values.securityContext }}
securityContext:
  {{- toYaml . | nindent 2 }}
{{- end }}
{{- with .resources }}
resources:
  {{- toYaml . | nindent 2 }}
{{- end }}
{{- end }}

{{/* The settings stand in the pod's template, so a change to one rolls the pods. */}}
{{- define "pileon.serviceEnv" -}}
{{- $service := get .root.Values .component -}}
{{- $settings := dict "PILEON_HTTP_HOST" "0.0.0.0" "PILEON_HTTP_PORT" $service.port -}}
{{- $isGateway := eq .component "gateway" -}}
{{- if $isGateway }}{{ $_ := set $settings "PILEON_GATEWAY_TOKENS_FILE" "/etc/pileon/gateway/tokens" }}{{ end -}}
{{- range $name, $value := .root.Values.settings }}
{{- if not (kindIs "invalid" $value) }}{{ $_ := set $settings $name $value }}{{ end }}
{{- end -}}
{{ include "pileon.kafkaEnv" . }}
{{- range $name, $value := $settings }}
- name: {{ $name }}
  value: {{ include "pileon.text" $value | quote }}
{{- end }}
{{- $workers := printf "PILEON_%s_WORKERS" (upper .component) }}
{{- $resources := $service.resources | default dict }}
{{- $bound := ($resources.limits).cpu | empty | ternary "requests" "limits" }}
{{- if and (index $resources $bound).cpu (not (hasKey $settings $workers)) (not $isGateway) }}
- name: {{ $workers }}
  valueFrom:
    resourceFieldRef: {resource: {{ $bound }}.cpu, divisor: "1"}
{{- end }}
{{- end }}

{{/* The chart's `own` variables, then `extraEnv`. Of two with one name, the later stands. */}}
{{- define "pileon.env" -}}
{{- $kept := list }}{{ $seen := dict -}}
{{- range concat (fromYamlArray .own) .root.Values.extraEnv | reverse -}}
{{- if not (hasKey $seen .name) }}{{ $kept = prepend $kept . }}{{ $_ := set $seen .name true }}{{ end -}}
{{- end -}}
{{ toYaml $kept }}
{{- end }}
