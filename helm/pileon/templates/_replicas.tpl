{{/* What the values ask for. The Deployment notes it, so that an upgrade can tell a change. */}}
{{- define "pileon.replicasAsked" -}}
{{ (.autoscaling).enabled | empty | ternary (int .replicas) "autoscaling" }}
{{- end }}

{{/*
A Deployment's `replicas`, or nothing to leave the field to whoever has set it since.

Dropping a field that is still Helm's would cut the replicas to one. Under server-side apply, giving
another value to a field that is somebody else's would fail the upgrade half way.
*/}}
{{- define "pileon.replicas" -}}
{{- $service := get .root.Values .component -}}
{{- $name := include "pileon.name" . -}}
{{- $live := lookup "apps/v1" "Deployment" .root.Release.Namespace $name -}}
{{- if not $live -}}
{{- if not ($service.autoscaling).enabled }}{{ int $service.replicas }}{{ end -}}
{{- else -}}
{{- $serverSide := false }}{{ $ours := false }}{{ $theirs := false -}}
{{- range $live.metadata.managedFields -}}
{{- $owns := hasKey (dig "fieldsV1" "f:spec" dict .) "f:replicas" -}}
{{- if hasPrefix "helm" .manager -}}
{{- $serverSide = or $serverSide (eq .operation "Apply") }}{{ $ours = or $ours $owns -}}
{{- else -}}
{{- $theirs = or $theirs $owns -}}
{{- end -}}
{{- end -}}
{{- $asked := include "pileon.replicasAsked" $service -}}
{{- $unchanged := eq $asked (dig "metadata" "annotations" "pileon/replicas" $asked $live) -}}
{{- $count := int $live.spec.replicas -}}
{{- if or ($service.autoscaling).enabled (and $theirs $serverSide $unchanged) -}}
{{- if or $ours (not $serverSide) }}{{ $count }}{{ end -}}
{{- else if and $theirs $serverSide (ne $count (int $asked)) -}}
{{- fail (printf "%s was scaled to %d outside Helm, and %s.replicas is now %s. Set that to %d, or first run: kubectl scale --namespace %s deployment/%s --replicas %s" $name $count .component $asked $count .root.Release.Namespace $name $asked) -}}
{{- else -}}
{{ $asked }}
{{- end -}}
{{- end -}}
{{- end }}
