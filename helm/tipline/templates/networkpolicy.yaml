{{- if .Values.networkPolicy.enabled -}}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "tipline.fullname" . }}
  {{- include "tipline.metadata" . | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "tipline.selector" . | nindent 6 }}
  policyTypes:
    - Ingress
    {{- if .Values.networkPolicy.egress }}
    - Egress
    {{- end }}
  ingress:
    {{- range $port, $peers := dict "redis" .Values.networkPolicy.clients "management" .Values.networkPolicy.management }}
    - ports:
        - port: {{ $port }}
      from:
        {{- $peers | default (list (dict "podSelector" dict)) | toYaml | nindent 8 }}
        - podSelector:
            matchLabels:
              {{- include "tipline.releaseLabels" $ | nindent 14 }}
              app.kubernetes.io/component: test
    {{- end }}
  {{- with .Values.networkPolicy.egress }}
  egress:
    - ports:
        - port: 53
          protocol: UDP
        - port: 53
          protocol: TCP
    {{- toYaml . | nindent 4 }}
  {{- end }}
{{- end }}
