# Replaces the release's name as the start of every object's name.
fullnameOverride: ""

# The image of the operator and the AI gateway. No registry has it: build the Dockerfile, push it, and name it here.
image:
  repository: localhost/apisix-operator
  # Empty means the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

crds:
  # They are upgraded with the release and stay when it is removed. Only one release of a cluster can hold them.
  install: true
  # A plugin entry without `enable` is off, as in 1.8 of the Go controller. Otherwise it is on.
  pluginsOffByDefault: false

ingressClass:
  name: apisix
  create: true
  # Also serve Ingresses that name no class.
  default: false

# Serves Gateway API, whose CRDs must be installed. The operator then has the right to make Deployments, Services and
# Secrets wherever it reads resources, as each Gateway gets pods of its own.
gatewayAPI:
  enabled: false
  # Every GatewayClass with this controllerName is served.
  controllerName: apisix.apache.org/apisix-operator
  gatewayClass: {create: true, name: apisix}
  # For the pods of every Gateway, in the form of an ApisixGatewayParameters' spec: {replicas: 3}
  # What is not set here follows `gateway`: its image, size, shutdown, nodes, user and Service type.
  defaults: {}

# Read only these namespaces, with Roles in place of a ClusterRole.
watchNamespaces: []
# Serve only namespaces with these labels.
namespaceSelector: {}
# [NAMESPACE/]NAME of the Service whose address Ingresses show. Empty means the chart's own gateway, if it has one.
publishService: ""
# Serve rules whose access-control annotations are not read, such as those of ingress-nginx. Otherwise they answer 503.
allowUnreadProtection: false

# How the operator reaches the Admin API.
admin:
  # A Secret with the admin key. Without one, the chart makes a key for its own gateway and keeps it across upgrades.
  existingSecret: ""
  secretKey: key
  # The rest is for gateway.enabled=false. Set one of these two; a Service is [https://][NAMESPACE/]NAME[:PORT].
  urls: []
  service: ""
  # A Secret whose ca.crt signs the Admin API's certificate, and one with tls.crt and tls.key for the operator to show.
  caSecret: ""
  clientCertSecret: ""

operator:
  replicas: 2
  # More settings of `apisix-operator run`, named like its flags: {restricted: true, resync-interval: 5m}
  settings: {}
  resources:
    requests: {cpu: 50m, memory: 192Mi}
  # Each workload takes these. Without constraints of your own, replicas prefer different nodes.
  env: []
  podLabels: {}
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  topologySpreadConstraints: []
  priorityClassName: ""
  volumes: []
  volumeMounts: []
  # On OpenShift, set runAsUser and runAsGroup to null.
  podSecurityContext: {runAsUser: 1000, runAsGroup: 1000}

# Refuses resources that could never work. If it cannot be reached, they are let in.
webhook:
  enabled: true
  # Have cert-manager issue and renew its certificate. Otherwise the chart makes one that lasts ten years.
  certManager: false

# APISIX in standalone mode: no etcd, and the operator fills each pod.
gateway:
  enabled: true
  image:
    repository: apache/apisix
    tag: 3.18.0-debian
    pullPolicy: IfNotPresent
  # null leaves the number to an autoscaler.
  replicas: 2
  # nginx workers in each pod. "auto" counts the node's cores, whatever the pod's limit.
  workers: 2
  # Our Lua module, with which a change is live in milliseconds and stalls no request.
  module: true
  # Room for the configuration, enough for 50,000 routes. Only what is used takes memory. What would not fit is refused.
  storeMebibytes: 128
  service:
    type: LoadBalancer
    annotations: {}
    httpPort: 80
    httpsPort: 443
    # Fixed node ports; 0 lets Kubernetes choose.
    httpNodePort: 0
    httpsNodePort: 0
    # Local keeps clients' addresses. Empty means Cluster, with which the gateway sees those of nodes.
    externalTrafficPolicy: ""
    # More fields of the Service's spec: {ipFamilyPolicy: PreferDualStack}
    spec: {}
  # The ports that clients use, for redirects to HTTPS and X-Forwarded-Port. 0 means the Service's.
  publicPorts: {http: 0, https: 0}
  # Addresses or ranges of the proxies in front, whose X-Forwarded-* headers are believed: [10.0.0.0/16]
  trustedProxies: []
  # Every TCP port of the Service expects the PROXY protocol. Of trustedProxies, that is then believed, and no header.
  proxyProtocol: false
  # The balancer ends TLS and passes on plain HTTP to the Service's httpsPort. What comes there counts as HTTPS.
  balancerEndsTls: false
  # For the stream rules of ApisixRoutes: [{port: 5432}, {port: 8883, tls: true}, {port: 5353, protocol: UDP}]
  # `port` is a rule's ingressPort, and the Service's port unless `servicePort` is given. `nodePort` is optional.
  streamPorts: []
  # A stopping pod takes new connections for delaySeconds, then has timeoutSeconds to finish its requests.
  shutdown: {delaySeconds: 10, timeoutSeconds: 45}
  # Laid over the chart's config.yaml for APISIX: maps merge, and lists replace.
  config: {}
  # Each worker holds every route. For 50,000 routes and two workers, raise the memory to 1Gi.
  resources:
    requests: {cpu: 100m, memory: 256Mi}
  env: []
  podLabels: {}
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  topologySpreadConstraints: []
  priorityClassName: ""
  volumes: []
  volumeMounts: []
  podSecurityContext: {runAsUser: 636, runAsGroup: 636}

# Serves ApisixModels through the APIs of OpenAI and Anthropic, at /v1/ of these hosts.
ai:
  enabled: false
  hosts: []
  # Plugins of its ApisixRoute.
  plugins: []
  # More than one needs Redis.
  replicas: 1
  redis:
    # A Secret with a URL such as redis://:password@redis:6379/0.
    existingSecret: ""
    secretKey: url
  # The longest silence of a provider.
  providerTimeoutSeconds: 300
  shutdown: {delaySeconds: 5, timeoutSeconds: 120}
  # More settings of `apisix-operator ai-gateway`: {on-redis-down: local}
  settings: {}
  resources:
    # The 256Mi of the setting max-buffered-bytes, and 200Mi for the process.
    requests: {cpu: 50m, memory: 456Mi}
  env: []
  podLabels: {}
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  topologySpreadConstraints: []
  priorityClassName: ""
  volumes: []
  volumeMounts: []
  podSecurityContext: {runAsUser: 1000, runAsGroup: 1000}

# For each workload of more than one replica: a drain takes one pod at a time.
podDisruptionBudget:
  enabled: true

networkPolicy:
  # Lets only the operator reach the Admin API of the chart's gateway.
  enabled: true
  # More peers that may, in the form of a NetworkPolicy's `from`.
  adminFrom: []
  # More TCP ports of the gateway to leave open, if gateway.config adds listeners.
  extraPorts: []
  # If set, only these peers reach the webhook. Name the addresses of your API servers.
  webhookFrom: []

monitoring:
  # These two need the CRDs of the Prometheus Operator.
  serviceMonitor: {enabled: false, interval: 30s, labels: {}}
  alerts: {enabled: false, labels: {}}
  # A ConfigMap for Grafana's sidecar.
  dashboard:
    enabled: false
    labels: {grafana_dashboard: "1"}
