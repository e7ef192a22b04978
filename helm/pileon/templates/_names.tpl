{{/*
Templates that take a `component` are given (dict "root" $ "component" NAME).

A Service's name starts with a letter and has no dots, and the longest suffix takes 16 of the 63
characters. A name that must be altered to fit gets a hash, so that two releases never share one.
*/}}
{{- define "pileon.fullname" -}}
{{- $name := .Release.Name -}}
{{- if not (contains "pileon" $name) }}{{ $name = printf "%s-pileon" $name }}{{ end -}}
{{- $name = .Values.fullnameOverride | default $name -}}
{{- if regexMatch "^[a-z][-a-z0-9]{0,46}$" $name -}}
{{ $name }}
{{- else -}}
{{- $fit := regexReplaceAll "^([0-9])" $name "p${1}" | replace "." "-" | trunc 38 -}}
{{ $fit }}-{{ sha256sum $name | trunc 8 }}
{{- end -}}
{{- end }}

{{- define "pileon.name" -}}
{{ include "pileon.fullname" .root }}-{{ .component }}
{{- end }}

{{- define "pileon.releaseSelector" -}}
app.kubernetes.io/name: pileon
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "pileon.selector" -}}
{{ include "pileon.releaseSelector" .root }}
app.kubernetes.io/component: {{ .component }}
{{- end }}

{{/* Also takes `name`, `namespace` and further `labels`, where they are not the usual ones. */}}
{{- define "pileon.metadata" -}}
{{- $chart := .root.Chart -}}
{{- $labels := include "pileon.selector" . | fromYaml -}}
{{- $_ := set $labels "app.kubernetes.io/version" $chart.AppVersion -}}
{{- $_ = set $labels "app.kubernetes.io/managed-by" .root.Release.Service -}}
{{- $_ = set $labels "helm.sh/chart" (printf "%s-%s" $chart.Name $chart.Version | replace "+" "_") -}}
name: {{ .name | default (include "pileon.name" .) | quote }}
namespace: {{ .namespace | default .root.Release.Namespace | quote }}
labels:
  {{- merge $labels (.labels | default dict) | toYaml | nindent 2 }}
{{- end }}

{{/* The names of the release's services, as JSON. */}}
{{- define "pileon.services" -}}
{{- $names := list "allocation" "sequencing" -}}
{{- if (.Values.gateway).enabled -}}
{{- if not .Values.gateway.tokensSecret }}{{ fail "The gateway needs its tokens: set gateway.tokensSecret" }}{{ end -}}
{{- $names = append $names "gateway" -}}
{{- end -}}
{{- toJson $names -}}
{{- end }}

{{/* Helm reads numbers as floats and would print a million as 1e+06. JSON does not. */}}
{{- define "pileon.text" -}}
{{ kindIs "string" . | ternary . (toJson .) }}
{{- end }}

{{/* Not empty if the service, given as its values, can have more than one replica. */}}
{{- define "pileon.replicated" -}}
{{ if gt (int ((.autoscaling).enabled | empty | ternary .replicas (.autoscaling).maxReplicas)) 1 }}yes{{ end }}
{{- end }}
