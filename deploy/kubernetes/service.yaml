# Headless: its name has the address of every ready replica, and clients spread their work.
apiVersion: v1
kind: Service
metadata:
  name: layerpot
spec:
  clusterIP: None
  selector:
    app.kubernetes.io/name: layerpot
  ports:
    - name: grpc
      port: 50051
    - name: metrics
      port: 9464
