apiVersion: v1
kind: Service
metadata:
  name: tipline-management
  labels:
    app.kubernetes.io/name: tipline
    app.kubernetes.io/instance: tipline
    app.kubernetes.io/component: management
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: tipline
    app.kubernetes.io/instance: tipline
    app.kubernetes.io/component: proxy
  ports:
    - name: management
      port: 8080
      targetPort: management
