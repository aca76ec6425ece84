apiVersion: apps/v1
kind: Deployment
metadata:
  name: turboband-serve
spec:
  replicas: 2 # Either takes over the other's jobs, and only one reports the backlog.
  selector:
    matchLabels: {app: turboband-serve}
  template:
    metadata:
      labels: {app: turboband-serve}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9090"}
    spec:
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, fsGroup: 65532, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: serve
          image: turboband
          command: [coordinator, serve, "--metrics=:9090", --log-format=json]
          envFrom: [{secretRef: {name: turboband-nats}}]
          resources:
            requests: {cpu: "1", memory: 1Gi}
          volumeMounts: [{name: spool, mountPath: /tmp}]
          ports: [{name: metrics, containerPort: 9090}]
          readinessProbe: {httpGet: {path: /readyz, port: metrics}, timeoutSeconds: 5}
          livenessProbe: {httpGet: {path: /healthz, port: metrics}, timeoutSeconds: 5}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
      volumes: [{name: spool, emptyDir: {}}]
