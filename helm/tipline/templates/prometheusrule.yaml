{{- if .Values.prometheusRule.enabled -}}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ include "tipline.fullname" . }}
  {{- include "tipline.metadata" . | nindent 2 }}
    {{- with .Values.prometheusRule.labels }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
spec:
  {{- /* Narrowed to this release. The Prometheus Operator names a job after the Service that it scrapes. */}}
  {{- $release := printf `namespace="%s",job="%s-management"` .Release.Namespace (include "tipline.fullname" .) }}
  {{- .Files.Get "files/alerts.yaml" | replace `job=~".*tipline.*"` $release | fromYaml | toYaml | nindent 2 }}
{{- end }}
