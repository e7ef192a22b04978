{{/* A Kubernetes quantity, such as 500m or 2Gi, in whole thousandths. */}}
{{- define "pileon.thousandths" -}}
{{- $text := include "pileon.text" . -}}
{{- $unit := regexFind "(m|[kMGTPE]|[KMGTPE]i)$" $text -}}
{{- $units := dict "m" 1 "" 1e3 "k" 1e6 "M" 1e9 "G" 1e12 "T" 1e15 "Ki" 1024e3 "Mi" 1048576e3 "Gi" 1073741824e3 "Ti" 1099511627776e3 -}}
{{- /* Petabytes and more would overflow, and are no limit. */ -}}
{{ minf 1e18 (mulf (trimSuffix $unit $text) (get $units $unit | default 1e18)) | int64 }}
{{- end }}
