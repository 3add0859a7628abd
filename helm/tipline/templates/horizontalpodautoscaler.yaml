{{- if .Values.autoscaling.enabled -}}
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: {{ include "tipline.fullname" . }}
  {{- include "tipline.metadata" . | nindent 2 }}
spec:
  {{- with .Values.autoscaling }}
  {{- if gt (int .minReplicas) (int .maxReplicas) }}
  {{- fail "autoscaling.minReplicas must not exceed autoscaling.maxReplicas" }}
  {{- end }}
  minReplicas: {{ int .minReplicas }}
  maxReplicas: {{ int .maxReplicas }}
  metrics:
    - type: Resource
      resource:
        name: cpu
        target:
          type: Utilization
          averageUtilization: {{ int .targetCPUUtilizationPercentage }}
  {{- end }}
  scaleTargetRef:
    apiVersion: apps/v1
    kind: Deployment
    name: {{ include "tipline.fullname" . }}
  {{- /* A pod that goes makes all of its clients reconnect, so they go one at a time. */}}
  behavior:
    scaleDown:
      policies:
        - type: Pods
          value: 1
          periodSeconds: 120
{{- end }}
