apiVersion: v1
kind: Service
metadata:
  name: demo-redis
spec:
  selector:
    app.kubernetes.io/name: demo-redis
  ports:
    - name: redis
      port: 7000
