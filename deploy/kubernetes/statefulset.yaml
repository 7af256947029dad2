# Replicas know nothing of each other. They are a StatefulSet only so that each keeps its store.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: layerpot
spec:
  # The autoscaler sets the number of replicas.
  serviceName: layerpot
  podManagementPolicy: Parallel
  selector:
    matchLabels:
      app.kubernetes.io/name: layerpot
  template:
    metadata:
      labels:
        app.kubernetes.io/name: layerpot
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9464"
    spec:
      automountServiceAccountToken: false
      # Kubernetes would otherwise set variables of its own that start with LAYERPOT_.
      enableServiceLinks: false
      # Longer than LAYERPOT_DRAIN_TIMEOUT.
      terminationGracePeriodSeconds: 70
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: layerpot
      containers:
        - name: server
          image: layerpot
          env:
            - {name: LAYERPOT_METRICS_LISTEN, value: "0.0.0.0:9464"}
            - {name: LAYERPOT_STORE, value: /var/lib/layerpot/store}
            - {name: LAYERPOT_TLS_CERT, value: /etc/layerpot/tls/tls.crt}
            - {name: LAYERPOT_TLS_KEY, value: /etc/layerpot/tls/tls.key}
            - {name: LAYERPOT_TOKEN_FILE, value: /etc/layerpot/tokens/tokens}
            - {name: LAYERPOT_DRAIN_TIMEOUT, value: 60s}
            # Plain gRPC clients look the name up again only when a connection ends.
            - {name: LAYERPOT_MAX_CONNECTION_AGE, value: 5m}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: metrics, containerPort: 9464}
          # The server's threads and memory budget follow the limits.
          resources:
            requests: {cpu: "4", memory: 8Gi}
            limits: {cpu: "4", memory: 8Gi}
          # The kubelet's own gRPC probe cannot use TLS.
          startupProbe:
            exec:
              command: [layerpot-server, --health-check]
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 150
          readinessProbe:
            exec:
              command: [layerpot-server, --health-check]
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            exec:
              command: [layerpot-server, --health-check]
            periodSeconds: 20
            timeoutSeconds: 5
            failureThreshold: 6
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: store, mountPath: /var/lib/layerpot}
            - {name: tls, mountPath: /etc/layerpot/tls, readOnly: true}
            - {name: tokens, mountPath: /etc/layerpot/tokens, readOnly: true}
      volumes:
        - name: tls
          secret: {secretName: layerpot-tls}
        - name: tokens
          secret: {secretName: layerpot-tokens}
  volumeClaimTemplates:
    - metadata:
        name: store
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
