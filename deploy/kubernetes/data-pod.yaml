# A pod through which to copy files into and out of the refreshes' volume. kubectl cp
# needs tar, which the turboband image lacks. It is no part of the kustomization.
#
#   kubectl apply -f deploy/kubernetes/data-pod.yaml
#   kubectl wait --for=condition=Ready pod/turboband-data
#   kubectl cp examples/ozone.csv turboband-data:/data/ozone.new
#   kubectl exec turboband-data -- mv /data/ozone.new /data/ozone.csv
#   kubectl delete pod turboband-data
apiVersion: v1
kind: Pod
metadata:
  name: turboband-data
spec:
  restartPolicy: Never
  activeDeadlineSeconds: 3600 # While it runs, a refresh on another node cannot mount the volume.
  automountServiceAccountToken: false
  securityContext:
    {runAsNonRoot: true, runAsUser: 65532, runAsGroup: 65532, fsGroup: 65532, seccompProfile: {type: RuntimeDefault}}
  containers:
    - name: files
      image: busybox:stable
      command: [sleep, "3600"]
      volumeMounts: [{name: data, mountPath: /data}]
      securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
  volumes:
    - {name: data, persistentVolumeClaim: {claimName: turboband-data}}
