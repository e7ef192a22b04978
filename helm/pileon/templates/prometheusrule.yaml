{{- if .Values.prometheusRule.enabled }}
{{- $options := .Values.prometheusRule }}
{{- $source := .Files.Get "files/alerts.yaml" }}
{{- /* The Prometheus Operator names a job after its Service. */}}
{{- $ours := printf `namespace="%s", job${1}"%s-` .Release.Namespace (include "pileon.fullname" .) }}
{{- $group := first (regexReplaceAll `job(=~?)"pileon-` $source $ours | fromYaml).groups }}
{{- $rules := list }}
{{- range $rule := $group.rules }}
{{- if hasKey $options.thresholds $rule.alert }}
{{- $threshold := get $options.thresholds $rule.alert | include "pileon.text" }}
{{- $_ := set $rule "expr" (regexReplaceAll `[0-9.]+$` $rule.expr $threshold) }}
{{- end }}
{{- $_ := mergeOverwrite $rule.labels $options.alertLabels }}
{{- if not (has $rule.alert $options.disabled) }}{{ $rules = append $rules $rule }}{{ end }}
{{- end }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "pileon.metadata" (dict "root" . "component" "alerts" "labels" $options.labels) | nindent 2 }}
spec:
  groups:
    {{- set $group "rules" $rules | list | toYaml | nindent 4 }}
{{- end }}
