# Refreshes every job in schedule.toml, at the times that Kubernetes keeps.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: turboband-refresh
spec:
  schedule: "30 6 * * *"
  timeZone: Etc/UTC
  concurrencyPolicy: Forbid
  startingDeadlineSeconds: 3600
  jobTemplate:
    spec:
      # Under Forbid, a refresh that never ended would block every later one. Keep this below the interval.
      activeDeadlineSeconds: 21600
      backoffLimit: 2 # a retry resumes the job where it stopped
      template:
        spec:
          restartPolicy: Never
          automountServiceAccountToken: false
          securityContext: {runAsNonRoot: true, fsGroup: 65532, seccompProfile: {type: RuntimeDefault}}
          containers:
            - name: refresh
              image: turboband
              command: [coordinator, serve, --schedule=/etc/turboband/schedule.toml, --once, --log-format=json]
              envFrom: [{secretRef: {name: turboband-nats}}]
              volumeMounts:
                - {name: schedule, mountPath: /etc/turboband}
                - {name: data, mountPath: /data}
                - {name: spool, mountPath: /tmp}
              resources:
                requests: {cpu: "1", memory: 2Gi}
              securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumes:
            - {name: schedule, configMap: {name: turboband-schedule}}
            - {name: data, persistentVolumeClaim: {claimName: turboband-data}}
            - {name: spool, emptyDir: {}}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: turboband-data
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 10Gi}
