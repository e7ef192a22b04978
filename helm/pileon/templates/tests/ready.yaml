{{- $this := dict "root" . "component" "test" "resources" .Values.topics.resources }}
{{- /* An uninstall leaves hooks behind. An older Helm may delete the pod before it reads the log. */}}
{{- $delete := "before-hook-creation" }}
{{- if semverCompare ">=4.2.0-0" .Capabilities.HelmVersion.Version }}
{{- $delete = "before-hook-creation,hook-succeeded,hook-failed" }}
{{- end }}
apiVersion: v1
kind: Pod
metadata:
  {{- include "pileon.metadata" (set $this "labels" .Values.podLabels) | nindent 2 }}
  annotations:
    {{- merge (dict "helm.sh/hook" "test" "helm.sh/hook-delete-policy" $delete) .Values.podAnnotations | toYaml | nindent 4 }}
spec:
  {{- include "pileon.podSpec" . | nindent 2 }}
  restartPolicy: Never
  containers:
    - {{ include "pileon.container" $this | indent 6 | trim }}
      # Ready means warm, in its Kafka groups, with fit topics and its sites restored. The test
      # sends no event, so it is safe on a live warehouse.
      command:
        - python
        - -c
        - |
          import sys
          from http.client import HTTPConnection

          for address in sys.argv[1:]:
              connection = HTTPConnection(address, timeout=10)
              try:
                  connection.request("GET", "/readyz")
                  answer = connection.getresponse()
              except OSError as error:
                  sys.exit(f"{address} has no ready pod: {error}")
              print(address, answer.read().decode().strip())
              if answer.status != 200:
                  sys.exit(f"{address} is not ready")
      args:
        {{- range $component := include "pileon.services" . | fromJsonArray }}
        - {{ include "pileon.name" (dict "root" $ "component" $component) }}:{{ int (get $.Values $component).port }}
        {{- end }}
