{{/* `topics.config` as a JSON list of [TOPIC:]NAME=VALUE. The last wins, so one topic's come last. */}}
{{- define "pileon.topicChanges" -}}
{{- $all := list }}{{ $one := list -}}
{{- range $key, $value := .Values.topics.config -}}
{{- $change := printf "%s=%s" $key (include "pileon.text" $value) -}}
{{- if contains ":" $key }}{{ $one = append $one $change }}{{ else }}{{ $all = append $all $change }}{{ end -}}
{{- end -}}
{{ concat $all $one | toJson }}
{{- end }}

{{/* One `topic`'s own `config` with those changes made, as YAML. */}}
{{- define "pileon.topicConfig" -}}
{{- $config := deepCopy .config -}}
{{- range include "pileon.topicChanges" .root | fromJsonArray -}}
{{- $change := trimPrefix (printf "%s:" $.topic) . | splitn "=" 2 -}}
{{- if not (contains ":" $change._0) -}}
{{- if $change._1 }}{{ $_ := set $config $change._0 $change._1 }}{{ else }}{{ $_ := unset $config $change._0 }}{{ end -}}
{{- end -}}
{{- end -}}
{{ toYaml $config }}
{{- end }}
