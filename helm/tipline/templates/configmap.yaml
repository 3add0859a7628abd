{{- $settings := include "tipline.startSettings" . | fromYaml }}
{{- /* Always present, if only as []: the proxy takes a file without overrides for one that was cut short. */}}
{{- $_ := set $settings.tipline "overrides" (.Values.overrides | default list) -}}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "tipline.fullname" . }}
  {{- include "tipline.metadata" . | nindent 2 }}
data:
  application.yml: |
    {{- toYaml $settings | nindent 4 }}
