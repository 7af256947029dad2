# kubectl apply -k deploy/kubernetes, once the secrets of docs/deployment.md exist.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - service.yaml
  - statefulset.yaml
  - autoscaler.yaml
  - disruption-budget.yaml
images:
  # Where you have pushed the image.
  - name: layerpot
    newName: registry.example.com/layerpot
    newTag: 0.1.0
