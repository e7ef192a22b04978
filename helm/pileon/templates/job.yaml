{{- define "pileon.topicsEnv" -}}
{{ include "pileon.kafkaEnv" . }}
{{- with include "pileon.topicChanges" .root | fromJsonArray }}
- name: PILEON_TOPIC_CONFIG
  value: {{ join "," . | quote }}
{{- end }}
{{- end }}

{{- define "pileon.topicsPod" -}}
{{- $topics := .root.Values.topics -}}
metadata:
  {{- include "pileon.podMetadata" . | nindent 2 }}
spec:
  {{- include "pileon.podSpec" .root | nindent 2 }}
  restartPolicy: Never
  containers:
    - {{ include "pileon.container" . | indent 6 | trim }}
      args:
        - topics
        - create
        - --mismatch-status=3
        - --partitions={{ int $topics.partitions }}
        {{- with $topics.replicationFactor }}
        - --replication-factor={{ int . }}
        {{- end }}
      env:
        {{- include "pileon.env" (dict "root" .root "own" (include "pileon.topicsEnv" .)) | nindent 8 }}
  {{- include "pileon.kafkaVolumes" . | nindent 2 }}
{{- end }}

{{- if eq .Values.topics.createWith "job" }}
{{- $this := dict "root" . "component" "topics" "resources" .Values.topics.resources }}
{{- $pod := include "pileon.topicsPod" $this }}
{{- /*
Not a hook: the services wait for their topics, so nothing has to go first, and a hook would run
before the NetworkPolicy or a parent chart's broker exists. A Job cannot be changed, so each
revision and each change has a name of its own.
*/}}
{{- $hash := printf "%d %s" .Release.Revision $pod | sha256sum | trunc 8 }}
apiVersion: batch/v1
kind: Job
metadata:
  {{- include "pileon.metadata" (set $this "name" (printf "%s-%s" (include "pileon.name" $this) $hash)) | nindent 2 }}
spec:
  backoffLimit: 10
  # A broker may yet come, but no retry mends a bad setting (2) or topics that differ (3).
  podFailurePolicy:
    rules:
      - action: FailJob
        onExitCodes: {operator: In, values: [2, 3]}
        # The schema of Kubernetes 1.27 requires this key.
        onPodConditions: []
  template:
    {{- $pod | nindent 4 }}
{{- end }}
