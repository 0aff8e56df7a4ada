apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [erratad.yaml]
images:
  # Where you pushed the image.
  - name: erratad
    newName: erratad
    newTag: 0.1.1
