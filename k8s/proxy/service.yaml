apiVersion: v1
kind: Service
metadata:
  name: tipline
  labels:
    app.kubernetes.io/name: tipline
    app.kubernetes.io/instance: tipline
spec:
  type: ClusterIP
  selector:
    app.kubernetes.io/name: tipline
    app.kubernetes.io/instance: tipline
    app.kubernetes.io/component: proxy
  ports:
    - name: redis
      port: 6379
      targetPort: redis
