{{/*
Kubernetes accepts a Deployment whose pods it will refuse, and Helm then reports success. These
templates refuse such a release first, and name the value to change.
*/}}
{{- define "pileon.checkRoom" -}}
{{- $ranges := (lookup "v1" "LimitRange" .Release.Namespace "").items -}}
{{- $pods := list -}}
{{- range $component := append (include "pileon.services" . | fromJsonArray) "topics" -}}
{{- $values := get $.Values $component -}}
{{- $count := eq $.Values.topics.createWith "job" | ternary 1 0 -}}
{{- if ne $component "topics" -}}
{{- $count = ($values.autoscaling).enabled | empty | ternary $values.replicas ($values.autoscaling).minReplicas | int -}}
{{- end -}}
{{- if $count -}}
{{- $pod := include "pileon.admitted" (dict "resources" $values.resources "ranges" $ranges) | fromJson -}}
{{- $pod = merge (dict "component" $component "count" $count) $pod -}}
{{- range $ranges }}{{ include "pileon.checkRange" (dict "pod" $pod "range" .) }}{{ end -}}
{{- $pods = append $pods $pod -}}
{{- end -}}
{{- end -}}
{{- range (lookup "v1" "ResourceQuota" .Release.Namespace "").items -}}
{{- if not (or .spec.scopes .spec.scopeSelector) -}}
{{- include "pileon.checkQuota" (dict "pods" $pods "quota" . "fresh" $.Release.IsInstall) -}}
{{- end -}}
{{- end -}}
{{- end }}

{{/* A container's `requests` and `limits` once Kubernetes has filled in the defaults, as JSON. */}}
{{- define "pileon.admitted" -}}
{{- $limits := deepCopy ((.resources).limits | default dict) -}}
{{- $requests := merge (deepCopy ((.resources).requests | default dict)) $limits -}}
{{- range .ranges }}{{ range .spec.limits }}{{ if eq .type "Container" -}}
{{- $limits = merge $limits (.default | default dict) -}}
{{- $requests = merge $requests (.defaultRequest | default dict) -}}
{{- end }}{{ end }}{{ end -}}
{{- dict "limits" $limits "requests" $requests | toJson -}}
{{- end }}

{{- define "pileon.checkRange" -}}
{{- $pod := .pod }}{{ $range := .range -}}
{{- range $rule := $range.spec.limits }}{{ if has $rule.type (list "Container" "Pod") -}}
{{- range $what := list "cpu" "memory" -}}
{{- $request := get $pod.requests $what }}{{ $limit := get $pod.limits $what -}}
{{- $asked := include "pileon.thousandths" $request | int64 -}}
{{- $allowed := include "pileon.thousandths" $limit | int64 -}}
{{- $least := dig "min" $what "" $rule }}{{ $most := dig "max" $what "" $rule -}}
{{- $ratio := dig "maxLimitRequestRatio" $what "" $rule -}}
{{- $fault := "" -}}
{{- if and $limit (gt $asked $allowed) -}}
{{- $fault = printf "its request of %v is above its limit of %v" $request $limit -}}
{{- else if and $least (lt $asked (include "pileon.thousandths" $least | int64)) -}}
{{- $fault = printf "its request must be at least %s" $least -}}
{{- else if and $most (or (not $limit) (gt $allowed (include "pileon.thousandths" $most | int64))) -}}
{{- $fault = printf "it needs a limit of at most %s" $most -}}
{{- else if and $ratio (or (not $limit) (gt (mulf $allowed 1000) (mulf $asked (include "pileon.thousandths" $ratio)))) -}}
{{- $fault = printf "it needs a limit of at most %s times its request" $ratio -}}
{{- end -}}
{{- if $fault -}}
{{- fail (printf "Under the LimitRange %s no %s pod would start: for %s, %s. Set %s.resources.requests.%s and %s.resources.limits.%s" $range.metadata.name $pod.component $what $fault $pod.component $what $pod.component $what) -}}
{{- end -}}
{{- end -}}
{{- end }}{{ end -}}
{{- end }}

{{/* What is in use counts only for a `fresh` release: later it includes the release's own pods. */}}
{{- define "pileon.checkQuota" -}}
{{- $quota := .quota -}}
{{- range $key, $hard := $quota.spec.hard }}{{ if regexMatch `^((requests|limits)\.)?(cpu|memory)$` $key -}}
{{- $side := hasPrefix "limits" $key | ternary "limits" "requests" -}}
{{- $what := splitList "." $key | last -}}
{{- $used := $.fresh | ternary (dig "status" "used" $key "0" $quota) "0" -}}
{{- $total := include "pileon.thousandths" $used | int64 }}{{ $parts := list -}}
{{- range $.pods -}}
{{- $each := dig $side $what "" . -}}
{{- if not $each -}}
{{- fail (printf "The ResourceQuota %s counts %s, so no %s pod would start. Set %s.resources.%s.%s" $quota.metadata.name $key .component .component $side $what) -}}
{{- end -}}
{{- $total = include "pileon.thousandths" $each | mul .count | add $total -}}
{{- $parts = printf "%d x %v for %s" (int .count) $each .component | append $parts -}}
{{- end -}}
{{- if gt $total (include "pileon.thousandths" $hard | int64) -}}
{{- fail (printf "The ResourceQuota %s allows %s of %s, with %s used by others. The release needs %s: lower their resources.%s.%s" $quota.metadata.name $key $hard $used (join ", " $parts) $side $what) -}}
{{- end -}}
{{- end }}{{ end -}}
{{- end }}
