# kubectl create secret generic turboband-nats \
#   --from-literal=NATS_URL=nats://nats:4222 --from-literal=NATS_USER=... --from-literal=NATS_PASSWORD=...
# kubectl apply -k deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [worker.yaml, serve.yaml, cronjob.yaml]
images:
  # Set newName and newTag to where you pushed the image from deploy/build.sh.
  - name: turboband
    newTag: local
configMapGenerator:
  - name: turboband-schedule
    files: [schedule.toml]
