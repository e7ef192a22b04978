{{- range $component := include "pileon.services" . | fromJsonArray }}
{{- $this := dict "root" $ "component" $component }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "pileon.metadata" $this | nindent 2 }}
spec:
  selector:
    {{- include "pileon.selector" $this | nindent 4 }}
  ports:
    - {name: http, port: {{ int (get $.Values $component).port }}, targetPort: http}
{{- end }}
