# nginx on http://localhost:8000, in front of two replicas that share one volume.
x-replica: &replica
  build:
    context: .
    args:
      EXTRAS: ${EXTRAS:-}
      TORCH_INDEX: ${TORCH_INDEX:-https://download.pytorch.org/whl/cpu}
  read_only: true
  tmpfs: [/tmp]
  volumes: ["data:/data"]
  environment:
    INKMOMENT_ADMIN_TOKEN: ${INKMOMENT_ADMIN_TOKEN:-}
    INKMOMENT_API_KEY: ${INKMOMENT_API_KEY:-}
    INKMOMENT_METRICS_TOKEN: ${INKMOMENT_METRICS_TOKEN:-}
  cpus: 1
  mem_limit: 3g
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 40s
  restart: unless-stopped

services:
  replica-1: *replica
  replica-2: *replica
  nginx:
    image: nginx:1.28-alpine
    ports: ["${INKMOMENT_LISTEN:-127.0.0.1:8000}:8080"]
    user: "101:101"
    read_only: true
    tmpfs: [/tmp]
    # Large request bodies wait in the volume at /var/tmp, and not in memory.
    volumes: ["./deploy/nginx.conf:/etc/nginx/nginx.conf:ro", "/var/tmp"]
    cap_drop: [ALL]
    depends_on:
      replica-1: { condition: service_healthy, restart: true }
      replica-2: { condition: service_healthy, restart: true }
    restart: unless-stopped

volumes:
  data:
