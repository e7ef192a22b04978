{{/* `kafka`, with the component's own credentials laid over it, as YAML. */}}
{{- define "pileon.kafka" -}}
{{- $own := (get .root.Values .component).kafka | default dict -}}
{{- $kafka := mergeOverwrite (deepCopy .root.Values.kafka) $own -}}
{{- if and (not $kafka.tls.enabled) (or $kafka.tls.caSecret $kafka.tls.clientSecret) -}}
{{- fail (printf "%s is given a TLS Secret, but would connect without TLS: set kafka.tls.enabled" .component) -}}
{{- end -}}
{{- if and (not $kafka.sasl.enabled) (or $kafka.sasl.secret $kafka.sasl.username) -}}
{{- fail (printf "%s is given a SASL user, but would not log in: set kafka.sasl.enabled" .component) -}}
{{- end -}}
{{- $oauth := $kafka.sasl.oauth | default dict -}}
{{- $_ := set $kafka.sasl "oauth" $oauth -}}
{{- if and $kafka.sasl.enabled (eq $kafka.sasl.mechanism "OAUTHBEARER") -}}
{{- if eq (empty $oauth.tokenUrl) (empty $oauth.provider) -}}
{{- fail "OAUTHBEARER needs either kafka.sasl.oauth.tokenUrl or kafka.sasl.oauth.provider" -}}
{{- end -}}
{{- else if omit $oauth "caKey" | values | compact -}}
{{- fail "kafka.sasl.oauth would go unused: set kafka.sasl.enabled, and kafka.sasl.mechanism to OAUTHBEARER" -}}
{{- end -}}
{{- if and $kafka.sasl.enabled (not $kafka.sasl.secret) (not $oauth.provider) -}}
{{- fail (printf "SASL needs kafka.sasl.secret or %s.kafka.sasl.secret" .component) -}}
{{- end -}}
{{- toYaml $kafka -}}
{{- end }}

{{/* The keys of Secrets that are mounted as files: by file name, where each is and who reads it. */}}
{{- define "pileon.kafkaFiles" -}}
{{- $kafka := include "pileon.kafka" . | fromYaml -}}
{{- with $kafka.tls }}
{{- if .caSecret }}
ca: {secret: {{ quote .caSecret }}, key: {{ quote .caKey }}, setting: SSL_CA, keda: ca}
{{- end }}
{{- if .clientSecret }}
cert: {secret: {{ quote .clientSecret }}, key: {{ quote .certKey }}, setting: SSL_CERT, keda: cert}
key: {secret: {{ quote .clientSecret }}, key: {{ quote .keyKey }}, setting: SSL_KEY, keda: key}
{{- if .keyPasswordKey }}
key-password: {secret: {{ quote .clientSecret }}, key: {{ quote .keyPasswordKey }}, setting: SSL_KEY_PASSWORD, keda: keyPassword}
{{- end }}
{{- end }}
{{- end }}
{{- with $kafka.sasl }}
{{- if .secret }}
password: {secret: {{ quote .secret }}, key: {{ quote .passwordKey }}, setting: SASL_PASSWORD, keda: password}
{{- end }}
{{- if .oauth.caSecret }}
token-ca: {secret: {{ quote .oauth.caSecret }}, key: {{ .oauth.caKey | default "ca.crt" | quote }}, setting: SASL_TOKEN_CA}
{{- end }}
{{- end }}
{{- end }}

{{- define "pileon.kafkaEnv" -}}
{{- $kafka := include "pileon.kafka" . | fromYaml -}}
- name: PILEON_KAFKA_BOOTSTRAP_SERVERS
  value: {{ quote $kafka.bootstrapServers }}
- name: PILEON_TOPIC_PREFIX
  value: {{ quote $kafka.topicPrefix }}
- name: PILEON_KAFKA_SECURITY_PROTOCOL
  value: {{ if $kafka.sasl.enabled }}SASL_{{ end }}{{ $kafka.tls.enabled | ternary "SSL" "PLAINTEXT" }}
{{- if $kafka.sasl.enabled }}
- name: PILEON_KAFKA_SASL_MECHANISM
  value: {{ $kafka.sasl.mechanism }}
{{- range $key, $setting := dict "tokenUrl" "TOKEN_URL" "scope" "TOKEN_SCOPE" "audience" "TOKEN_AUDIENCE" "provider" "TOKEN_PROVIDER" "extensions" "EXTENSIONS" }}
{{- with get $kafka.sasl.oauth $key }}
- name: PILEON_KAFKA_SASL_{{ $setting }}
  value: {{ quote . }}
{{- end }}
{{- end }}
{{- end }}
{{- if or $kafka.sasl.username $kafka.sasl.secret }}
- name: PILEON_KAFKA_SASL_USERNAME
  {{- if $kafka.sasl.username }}
  value: {{ quote $kafka.sasl.username }}
  {{- else }}
  valueFrom:
    secretKeyRef: {name: {{ quote $kafka.sasl.secret }}, key: {{ quote $kafka.sasl.usernameKey }}}
  {{- end }}
{{- end }}
{{- range $name, $file := include "pileon.kafkaFiles" . | fromYaml }}
- name: PILEON_KAFKA_{{ $file.setting }}_FILE
  value: /etc/pileon/kafka/{{ $name }}
{{- end }}
{{- end }}

{{/* Ends a pod's only container with its mounts, and follows it with the pod's volumes. */}}
{{- define "pileon.kafkaVolumes" -}}
{{- $volumes := dict }}
{{- with include "pileon.kafkaFiles" . | fromYaml }}{{ $_ := set $volumes "kafka" . }}{{ end }}
{{- if eq .component "gateway" }}
{{- $tokens := dict "secret" .root.Values.gateway.tokensSecret "key" .root.Values.gateway.tokensKey }}
{{- $_ := set $volumes "gateway" (dict "tokens" $tokens) }}
{{- end }}
{{- if $volumes }}
    volumeMounts:
      {{- range $volume, $_ := $volumes }}
      - {name: {{ $volume }}, mountPath: /etc/pileon/{{ $volume }}, readOnly: true}
      {{- end }}
volumes:
  {{- range $volume, $files := $volumes }}
  - name: {{ $volume }}
    projected:
      sources:
        {{- range $name, $file := $files }}
        - secret:
            name: {{ quote $file.secret }}
            items: [{key: {{ quote $file.key }}, path: {{ $name }}}]
        {{- end }}
  {{- end }}
{{- end }}
{{- end }}
