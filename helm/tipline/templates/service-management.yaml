{{- /* Apart from the clients' Service, so that a load balancer never exposes it and pods that are not ready stay in it. */ -}}
apiVersion: v1
kind: Service
metadata:
  name: {{ include "tipline.fullname" . }}-management
  {{- include "tipline.metadata" . | nindent 2 }}
    app.kubernetes.io/component: management
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    {{- include "tipline.selector" . | nindent 4 }}
  ports:
    - name: management
      port: {{ int .Values.containerPorts.management }}
      targetPort: management
