apps:
  web:
    pods: { 10.1.0.2: { version: v1 }, 10.1.0.1: { version: v1 }, 10.1.0.3: { version: v2 } }
  six:
    clusterIP: "fd00:96::6"
    pods: { "fd00:1::1": {} }
  live:
    ports: [{ name: wss, port: 443, targetPort: 8443, appProtocol: kubernetes.io/wss }]
  headless: { clusterIP: None }
  other/api:
---
apiVersion: v1
kind: Service
metadata: { name: partner }
spec: { type: ExternalName, externalName: partner.example.com. }
---
apiVersion: apisix.apache.org/v2
kind: ApisixUpstream
metadata: { name: web }
spec:
  subsets:
    - { name: v1, labels: { version: v1 } }
    - { name: v2, labels: { version: v2 } }
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: { name: good }
spec:
  http:
    - name: split
      match: { paths: [/split] }
      backends:
        - { serviceName: web, servicePort: 80, subset: v1 }
        - { serviceName: web, servicePort: http, subset: v2, weight: 50 }
        - { serviceName: web, servicePort: 80, resolveGranularity: service, weight: 0 }
    - name: repeated
      match: { paths: [/repeated] }
      backends:
        - { serviceName: six, servicePort: 80, weight: 1 }
        - { serviceName: six, servicePort: 80, resolveGranularity: service, weight: 2 }
        - { serviceName: six, servicePort: http, resolveGranularity: service, weight: 3 }
    - name: sole
      match: { paths: [/sole] }
      backends: [{ serviceName: partner, servicePort: 8443, weight: 0 }]
    - name: app-protocol
      match: { paths: [/live] }
      backends: [{ serviceName: live, servicePort: wss }]
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: { name: lacking }
spec:
  http:
    - name: main
      match: { paths: [/lacking] }
      backends:
        - { serviceName: absent, servicePort: 80, weight: 1 }
        - { serviceName: web, servicePort: 81, weight: 2 }
        - { serviceName: web, servicePort: 80, subset: v3, weight: 3 }
        - { serviceName: headless, servicePort: 80, resolveGranularity: service, weight: 4 }
        - { serviceName: api, namespace: other, servicePort: 80, weight: 5 }
      upstreams: [{ name: absent, weight: 6 }]
