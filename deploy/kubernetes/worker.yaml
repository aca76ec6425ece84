apiVersion: apps/v1
kind: Deployment
metadata:
  name: turboband-worker
spec:
  replicas: 4
  selector:
    matchLabels: {app: turboband-worker}
  template:
    metadata:
      labels: {app: turboband-worker}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9090"}
    spec:
      terminationGracePeriodSeconds: 120 # a little over --drain
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: worker
          image: turboband
          # Threads and the memory budget follow the limits below.
          command: [worker, --drain=110s, "--metrics=:9090", --log-format=json]
          envFrom: [{secretRef: {name: turboband-nats}}]
          resources:
            limits: {cpu: "4", memory: 4Gi}
          ports: [{name: metrics, containerPort: 9090}]
          livenessProbe: {httpGet: {path: /healthz, port: metrics}, timeoutSeconds: 10}
          readinessProbe: {httpGet: {path: /readyz, port: metrics}, timeoutSeconds: 10}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
