apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: layerpot
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: StatefulSet
    name: layerpot
  minReplicas: 2
  maxReplicas: 8
  # Not memory: a cache fills its budget whatever the load.
  metrics:
    - type: Resource
      resource:
        name: cpu
        target:
          type: Utilization
          averageUtilization: 70
  behavior:
    # A replica's cache goes with it, so let go slowly.
    scaleDown:
      stabilizationWindowSeconds: 900
      policies:
        - {type: Pods, value: 1, periodSeconds: 300}
