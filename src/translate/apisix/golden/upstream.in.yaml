apps:
  web:
    ports: [{ name: http, port: 80, targetPort: 8080 }, { name: rpc, port: 9000 }]
---
apiVersion: v1
kind: Secret
metadata: { name: client, namespace: certificates }
stringData: { tls.crt: <cert of gateway>, tls.key: <key of gateway> }
---
apiVersion: apisix.apache.org/v2
kind: ApisixUpstream
metadata: { name: web }
spec:
  scheme: https
  loadbalancer: { type: chash, hashOn: header, key: user-agent }
  retries: 3
  timeout: { connect: 250ms, send: 5 }
  passHost: rewrite
  upstreamHost: internal.example.com
  tlsSecret: { name: client, namespace: certificates }
  keepalivePool: { size: 10, idleTimeout: 1m, requests: 50 }
  healthCheck:
    active:
      type: https
      timeout: 5s
      concurrency: 2
      host: probe.example.com
      port: 8081
      httpPath: /healthz
      strictTLS: false
      requestHeaders: ["User-Agent: probe"]
      healthy: { interval: 2s, httpCodes: [200, 206], successes: 3 }
      unhealthy: { interval: 1500ms, httpCodes: [500], httpFailures: 2, tcpFailures: 0, timeouts: 4 }
    passive:
      unhealthy: { httpCodes: [502, 503], httpFailures: 3, timeout: 5 }
  portLevelSettings:
    - port: 9000
      scheme: grpcs
      retries: 0
      passHost: node
      loadbalancer: { type: least_conn }
      healthCheck: { active: { type: tcp } }
---
apiVersion: v1
kind: Service
metadata: { name: partner }
spec: { type: ExternalName, externalName: partner.example.com }
---
apiVersion: apisix.apache.org/v2
kind: ApisixUpstream
metadata: { name: outside }
spec:
  scheme: https
  externalNodes:
    - { type: Domain, name: API.example.com }
    - { type: Domain, name: "2001:db8::1", port: 8443, weight: 0 }
    - { type: Service, name: partner, weight: 5 }
---
apiVersion: apisix.apache.org/v2
kind: ApisixUpstream
metadata: { name: registry }
spec:
  discovery: { type: nacos, serviceName: orders, args: { group_name: eu } }
---
apiVersion: apisix.apache.org/v2
kind: ApisixUpstream
metadata: { name: unused }
spec: { externalNodes: [{ type: Domain, name: unused.example.com }] }
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: { name: all }
spec:
  http:
    - name: main
      match: { paths: [/*] }
      backends: [{ serviceName: web, servicePort: 80 }, { serviceName: web, servicePort: rpc }]
      upstreams: [{ name: outside }, { name: registry }]
