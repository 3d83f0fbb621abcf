apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: inkmoment-data
spec:
  accessModes: [ReadWriteMany] # shared by the replicas; it must honour file locks
  resources:
    requests:
      storage: 20Gi
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: inkmoment
spec:
  selector:
    matchLabels: { app: inkmoment }
  strategy:
    rollingUpdate: { maxUnavailable: 0 }
  template:
    metadata:
      labels: { app: inkmoment }
      annotations: { prometheus.io/scrape: "true", prometheus.io/port: "8000" }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # They would add INKMOMENT_* variables of their own.
      terminationGracePeriodSeconds: 45
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: inkmoment
          image: inkmoment:1.2.0 # Build it, push it to your registry, and name it here.
          ports:
            - { name: http, containerPort: 8000 }
          env:
            - name: INKMOMENT_ADMIN_TOKEN
              valueFrom:
                secretKeyRef: { name: inkmoment, key: admin-token, optional: true }
            - name: INKMOMENT_METRICS_TOKEN
              valueFrom:
                secretKeyRef: { name: inkmoment, key: metrics-token, optional: true }
          resources:
            requests: { cpu: "1", memory: 1Gi }
            limits: { cpu: "1", memory: 3Gi }
          startupProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 1
            failureThreshold: 60
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 3
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          lifecycle:
            preStop:
              exec: { command: [sleep, "5"] } # until the Service has stopped sending to this pod
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: data
          persistentVolumeClaim: { claimName: inkmoment-data }
        - name: tmp
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: inkmoment
spec:
  selector: { app: inkmoment }
  ports:
    - { name: http, port: 80, targetPort: http }
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: inkmoment
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: inkmoment }
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: { type: Utilization, averageUtilization: 60 }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: inkmoment
spec:
  minAvailable: 1
  selector:
    matchLabels: { app: inkmoment }
