apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: layerpot
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: layerpot
